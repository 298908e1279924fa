# Hertli's lemma: a variable with two critical clauses is forced at place r with chance at least
# 2r² - r³, which beats PPSZ's r²/(1-r)² early in the order. See the report's forcing figure.
# The sizes are small enough to count his Dense and Sparse cases as well. A trial of Sparse runs
# PPSZ many times, so its p is no gain over PPSZ until it is set against the column `steps`.

name: hertli
seed: 1

instances:
  - family: critical
    per_variable: [1, 2]
    n: [20, 22, 24, 26]
    count: 6

solvers:
  - {name: ppsz, D: [1, 3]}
  - name: hertli
    branch: [dense, sparse]
    measure: {method: count}

measure: {precision: 0.05}

# Hertli's lemma: a variable with two critical clauses is forced at place r with chance at least
# 2r² - r³, which beats PPSZ's r²/(1-r)² early in the order. See the report's forcing figure.
# The sizes are small enough to count his Dense and Sparse cases as well.

name: hertli
seed: 1

instances:
  - family: critical
    per_variable: [1, 2]
    n: [12, 16, 20, 24]
    count: 6

solvers:
  - {name: ppsz, D: [1, 3]}
  - name: hertli
    branch: [dense, sparse]
    measure: {method: count}

measure: {precision: 0.05}

compare:
  baseline: ppsz D=3

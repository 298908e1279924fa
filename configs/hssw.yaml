# Hofmeister, Schöning, Schuler and Watanabe: each disjoint clause raises the walk's bound by the
# factor 64/63, which is 0.0227 bit. On `critical` the walk is near its bound, so most of that
# gain shows. These formulas are a little easier than the worst case, which has all of it.

name: hssw
seed: 1

instances:
  - family: critical
    n: [30, 60, 90, 120]
    count: 10

solvers:
  - schoening
  - {name: hssw, branch: walk}

measure: {method: guided, precision: 0.01}

compare:
  baseline: schoening
  per: disjoint_clauses # divide each gain by this column of instances.parquet

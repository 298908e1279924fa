# Rolf: joint pairs of clauses in place of disjoint ones. His gain over `hssw` lies in the balance
# of the two branches, so each is measured alone.

name: rolf
seed: 1

instances:
  - family: critical
    n: [30, 60, 90, 120]
    count: 10

solvers:
  - name: [hssw, rolf]
    branch: [walk, search]

measure: {precision: 0.02}

compare:
  baseline: hssw branch=walk

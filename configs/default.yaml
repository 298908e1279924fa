# The default sweep: PPZ, PPSZ and Schöning's walk against their bounds, up to n = 200.
# `satlab list` shows every solver and family. Run this again after an edit, and only what is new
# is computed.

name: default # results go to runs/default
seed: 1

instances:
  # The standard benchmark. It is far easier than the worst case.
  - family: random
    satisfiable: true
    n: [20, 25, 30, 35, 40, 45, 50]
    count: 8 # instances of each size

  # One solution, as the papers promise. The small sizes are counted too, to show the methods agree.
  - family: planted_unique
    n: [20, 25, 30]
    count: 5
    measure: {method: [count, guided]}
  - family: planted_unique
    n: {from: 50, to: 200, step: 50}
    count: 5

  # The hard formulas: `critical` for the walk, and `one_critical` for PPZ and PPSZ.
  - family: [critical, one_critical]
    n: {from: 50, to: 200, step: 50}
    count: 5

solvers:
  - schoening
  - ppz
  - name: ppsz
    D: [2, 3] # a list is swept

measure:
  method: auto # the cheapest of count, guided and exact that reaches the precision
  precision: 0.1 # relative standard error of p: an interval of about ±0.3 bit

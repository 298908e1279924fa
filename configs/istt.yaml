# Iwama, Seto, Takai and Tamaki: PPSZ and the walk on one draw, with and without REassign.
# The walk carries the union on `one_critical`, and PPSZ on `critical`.

name: istt
seed: 1

instances:
  - family: [critical, one_critical]
    n: [20, 40, 60, 80]
    count: 8

solvers:
  - iwama_tamaki
  - {name: iwama_tamaki, branch: [ppsz, walk]}
  - istt
  - {name: istt, branch: walk}

measure: {method: guided, precision: 0.03}

compare:
  baseline: iwama_tamaki

plugins: []
name: fixture
seed: 1
instances:
- family: one_critical
  conflicts: 2000000
  n: [8, 10]
  count: 2
  label: one_critical
  measure: {}
- family: random
  ratio: 9.0
  k: 3
  satisfiable: false
  conflicts: 2000000
  replacement: false
  poisson: false
  n: [8]
  count: 1
  label: random ratio=9
  measure: {}
- family: random
  ratio: 1.0
  k: 3
  satisfiable: true
  conflicts: 2000000
  replacement: false
  poisson: false
  n: [22]
  count: 1
  label: many solutions
  solvers: [schoening, ppsz D=2]
  measure:
    method: [guided]
solvers:
- name: schoening
  steps_per_variable: 3.0
  cutoff: null
  pick: random
  label: schoening
  measure:
    method: [count, guided, exact]
    trials: 1000
- name: ppsz
  D: 2
  width: null
  label: ppsz D=2
  measure:
    method: [count, guided, exact]
    trials: 1000
- name: ppsz
  D: log
  width: null
  label: ppsz D=log
  measure:
    method: [count, guided, exact]
    trials: 1000
- name: gsat
  steps_per_variable: 3.0
  cutoff: null
  label: gsat
  measure:
    method: [count, exact]
    trials: 100
- name: cadical
  label: cadical
  measure: {}
compare: {}

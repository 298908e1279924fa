plugins: [plugins/e72b4bb6/mine.py]
name: kinds
seed: 1
instances:
- family: random
  ratio: 1.5
  k: 3
  satisfiable: true
  conflicts: 2000000
  replacement: false
  poisson: false
  n: [5, 30]
  count: 1
  label: random ratio=1.5 satisfiable=true
  measure: {}
- family: random
  ratio: 6.0
  k: 4
  satisfiable: true
  conflicts: 2000000
  replacement: false
  poisson: false
  n: [6]
  count: 1
  label: random ratio=6 k=4 satisfiable=true
  solvers: [rolf]
  measure: {}
- family: planted_unique
  ratio: 4.27
  k: 3
  q: 1.0
  conflicts: 2000000
  n: [9, 12]
  count: 1
  label: planted_unique
  measure: {}
solvers:
- name: istt
  steps_per_variable: 3.0
  cutoff: null
  pick: random
  D: 3
  width: null
  branch: all
  search: 7^m
  reassign: least_movement
  label: istt
  measure:
    method: [guided, count]
    trials: 1500
- name: qw
  D: 3
  width: null
  biases: sampled
  t: 0.17
  grid: 10
  branch: all
  weights: sampled
  label: qw
  measure:
    method: [guided, count]
    trials: 1500
- name: rolf
  steps_per_variable: 3.0
  cutoff: null
  pick: random
  branch: all
  label: rolf
  measure:
    method: [guided, count]
    trials: 1500
- name: walksat
  steps_per_variable: 3.0
  cutoff: null
  pick: random
  noise: 0.5
  label: walksat
  measure:
    method: [guided, count]
    trials: 1500
- name: strings
  steps_per_variable: 3.0
  cutoff: null
  pick: random
  branch: all
  length: unlimited
  label: strings
  measure:
    method: [exact]
- name: biased_ppsz
  D: 3
  width: null
  biases: best
  t: 1.0
  grid: 10
  types: majority
  label: biased_ppsz biases=best
  measure:
    method: [guided]
    trials: 500
- name: hopeful
  label: hopeful
  measure: {trials: 200}
- name: hertli
  D: 3
  branch: all
  constants: practical
  delta1: 0.02
  delta2: 0.05
  p_star: 0.25
  wahlstroem_exponent: 0.371
  label: hertli
  measure:
    method: [guided, auto]
    trials: 100
- name: recorded
  table: chip.csv
  label: recorded table=chip.csv
  working_folder: .
  measure: {}
- name: wahlstroem
  rules: basic
  label: wahlstroem
  measure: {}
compare: {}

# The three example files beside the solvers that they vary. A config with `plugins` runs code.

name: examples
seed: 1

plugins: [probsat.py, voting_ppsz.py, majority_walk.py]

instances:
  - family: [planted_unique, odd_true]
    n: [12, 16, 20]
    count: 4

solvers:
  - schoening
  - majority_walk
  - probsat
  - ppsz
  - name: voting_ppsz
    label: voting_ppsz
    biases: {negative: 0.7, positive: 0.3} # the chance of guessing false

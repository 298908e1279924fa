# The share solved and the residual energy of Focused Metropolis Search, after RandCSPBench.
# docs/published.md sets the result beside theirs.

name: fms-threshold
seed: 1

instances:
  - {family: random, n: 64, ratio: [4.0, 4.2, 4.4, 5.0], count: 100}

solvers:
  - {name: fms, cutoff: 100*n^2}

measure: {energy: true, trials: 10}

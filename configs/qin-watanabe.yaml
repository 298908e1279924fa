# HKZZ, and Qin and Watanabe: what biased guesses gain, by weight vector.
# `q` moves the weight vector: the smaller it is, the more clauses have just one true literal.
# instances.parquet has each formula's vector as weight_1, weight_2 and weight_3.

name: qin-watanabe
seed: 1

instances:
  - family: planted_unique
    q: [0.3, 0.618, 1, 2]
    n: [30, 60, 90]
    count: 6

solvers:
  - ppsz
  # `best` uses the solution, for the biases that maximise the papers' lower bound on p.
  - {name: hkzz, branch: biased, biases: best, t: [0.17, 0.5], label: best biases}
  - {name: hkzz, branch: search, label: search of hkzz}
  - {name: qw, branch: search, weights: best, label: search of qw}

measure: {precision: 0.05}

compare:
  baseline: ppsz

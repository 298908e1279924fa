# How WalkSAT's median time grows on satisfiable random 3-SAT at the threshold, after Mu and Hoos.
# docs/published.md sets the result beside theirs.

name: walksat-threshold
seed: 1

instances:
  - family: random
    ratio: 4.27
    satisfiable: found
    found_within: 50*n^2
    conflicts: 100  # counting needs no list of the solutions
    n: [100, 200, 300, 500]
    count: 50

solvers:
  - {name: walksat, cutoff: 2*n^2}

measure: {method: count, precision: 0.3, trials: 100}

plots:
  - {x: n, y: seconds_to_solution}

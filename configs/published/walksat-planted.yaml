# How WalkSAT's median steps grow on Barthel's planted formulas, after Bearden, Pei and Di Ventra.
# docs/published.md sets the result beside theirs.

name: walksat-planted
seed: 1

instances:
  # Counting needs no list of the solutions, so CaDiCaL gets few conflicts.
  - {family: planted, p0: 0.08, ratio: 4.3, conflicts: 100, n: [50, 100, 150, 200, 250], count: 30}
  - {family: planted, p0: 0.08, ratio: 7, conflicts: 100, n: [200, 400, 600, 800], count: 30}

solvers:
  - {name: walksat, cutoff: 1000*n}

measure: {method: count, precision: 0.3, trials: 40}

plots:
  - {x: n, y: steps_to_solution, hue: ratio}

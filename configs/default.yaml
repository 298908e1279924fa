# The default sweep: the papers' algorithms against their published exponents.
# `satlab list` shows every solver and family. Run this again after an edit, and only what is new
# is computed.

name: default # results go to runs/default
seed: 1

instances:
  # Formulas with one solution. For larger n, leave out hertli, which takes the most time.
  - family: planted_unique
    n: [16, 24, 32, 40]
    count: 4 # formulas of each size
    solvers: [ppz, ppsz D=3, hkzz, qw, hertli, schoening, hssw, rolf, iwama_tamaki, istt]

  # Random 3-CNF at the threshold. These formulas differ more, so there are more of them.
  - family: random
    satisfiable: true
    n: [16, 24, 32, 40]
    count: 10
    solvers: [ppz, ppsz D=3, hkzz, qw, hertli, schoening, hssw, rolf, iwama_tamaki, istt]

  # PPSZ against D, on formulas that need as many guesses as its analysis predicts
  - family: layered
    n: [100, 200, 300]
    count: 3
    solvers: ppsz

solvers:
  - ppz # the same as ppsz with D = 1
  - name: ppsz
    D: [1, 2, 3, 4, 5] # a list is swept
  - name: [hkzz, qw, hertli, schoening, hssw, rolf, iwama_tamaki, istt]

measure:
  precision: 0.25 # the relative standard error of p: an interval of about ±0.7 bit

# Does PPSZ gain from taking variables of high degree first? docs/study.md goes through it.

name: degree-study
seed: 1

plugins: [degree_first.py]

instances:
  - {family: layered, regular: [false, true], n: [36, 100, 196, 324], count: 4}

solvers: [ppsz, degree_first]

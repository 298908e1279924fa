# How tight is each bound? Each solver runs on the hardest family that is known for it.
# docs/records.md has the table, and what else was tried.

name: records
seed: 1

plugins: [records/covered_cycle.py]

instances:
  - {label: copies of 3 variables, family: copies, file: records/ppz.cnf, n: [90, 180, 270], solvers: ppz}
  - {label: copies of 12 variables, family: copies, file: records/ppsz-2.cnf, n: [96, 192, 288], solvers: ppsz D=2}
  - {label: 6 layers, family: layered, layers: 6, n: [120, 240, 480], count: 4, solvers: ppsz D=3}
  - {label: 16 layers, family: layered, layers: 16, n: [320, 640, 960], count: 3, solvers: ppsz D=8}
  - {label: cycle, family: cycle, per_variable: 200, n: [100, 160, 220], count: 2, solvers: schoening}
  - {label: covered cycle, family: covered_cycle, n: [100, 160, 220], count: 2, solvers: hssw}
  - {label: covered by pairs, family: covered_cycle, pairs: true, n: [100, 166, 222], count: 2, solvers: rolf}
  # This family is hard for PPSZ and for the walk at once.
  - label: layers of 5
    family: layered
    width: 5
    n: [200, 300, 400]
    count: 2
    solvers: [ppsz D=3, schoening, iwama_tamaki, istt]
    measure: {precision: 0.25}

solvers:
  - ppz
  - {name: ppsz, D: [2, 3, 8]}
  - name: [schoening, hssw, rolf, iwama_tamaki, istt]

measure:
  precision: 0.15

plots:
  - {x: label, y: epsilon, hue: series}

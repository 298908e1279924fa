# Two other starts for the walk beside PPSZ, against istt. docs/records.md has the results.

name: combined
seed: 1

plugins: [combined_starts.py]

instances:
  - {family: layered, width: 5, n: 100, count: 8}  # hard for PPSZ and for the walk

solvers: [istt, iwama_tamaki, with_rolf, with_baumer_schuler]

compare: {baseline: istt}

# Run it with: python -m experiments.run config.yaml
# Before that, look for mistakes in the variant with: python my_variant.py

output: results        # runs.parquet, report.html, figures/ and tables/
time_limit: 5          # seconds per run

instances:
  - family: independent            # draws the jobs and machines; the variant draws its fields
    variant: my_variant:MyVariant  # module:Class, beside this file
    n: [4, 6]
    m: 2
    e_max: 20000                   # penalties that are worth weighing against this cost
    repeats: 3

algorithms:
  - {name: "my_variant:append_if_cheaper", label: mine}
  - local_search       # simulated annealing, which needs only the cost
  - exact              # enumerates, and so gives the ratios on small instances
  # - {name: milp, oracle: true}   # once the variant has a model, for optima of larger ones

worst_cases:
  - {algorithm: mine, variant: "my_variant:MyVariant", seconds: 5}

tables:
  table1: {by: n, measures: [gap, best, time]}

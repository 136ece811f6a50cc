# python -m experiments.run examples/variants/weighted.yaml
output: ../../results/weighted
time_limit: 2
instances:
  - {family: independent, n: [5, 7], m: 2, e_max: 20000, repeats: 3, variant: "weighted:Weighted"}
algorithms: ["weighted:wspt", "weighted:spt", local_search, milp, exact]
worst_cases:
  - {algorithm: "weighted:spt", variant: "weighted:Weighted", seconds: 2}

# python -m experiments.run examples/variants/penalty_cap.yaml
output: ../../results/penalty_cap
time_limit: 2
instances:
  - {family: independent, n: [7, 16], m: 2, tightness: null, repeats: 3, variant: "penalty_cap:PenaltyCap"}
algorithms:
  - penalty_cap:reject_then_lpt
  - local_search
  - {name: exact, max_n: 7}
  - {name: milp, solver: highs, oracle: true} # gives the optima where exact cannot

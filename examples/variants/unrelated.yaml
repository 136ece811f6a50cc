# python -m experiments.run examples/variants/unrelated.yaml
output: ../../results/unrelated
time_limit: 2
instances:
  - {family: independent, n: [6, 16], m: 3, tightness: 0.3, repeats: 3, variant: "unrelated:Unrelated"}
algorithms:
  - unrelated:earliest_end
  - local_search
  - {name: exact, max_n: 6}
  - {name: milp, solver: highs, oracle: true}

# python -m experiments.run examples/variants/order_acceptance.yaml
output: ../../results/order_acceptance
time_limit: 2
instances:
  - family: independent
    n: [5, 7]
    m: 1
    p_max: 20
    e_max: 20
    release_spread: 0.5
    tightness: null
    repeats: 3
    variant: order_acceptance:OrderAcceptance
  # The published instances, once order_acceptance.py has turned them into JSON:
  # - {files: "Dataslack_*.json", variant: "order_acceptance:OrderAcceptance"}
algorithms:
  - order_acceptance:earliest_due_date
  - {name: local_search, seeds: 2}
  - milp
  - exact

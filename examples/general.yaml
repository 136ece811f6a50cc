# The same jobs in four models: the paper's, with speeds, with release times, and with both.
output: ../results/general
time_limit: 2
instances:
  - family: [independent, coarse]
    n: [6, 9, 12]
    m: 2
    speeds: [equal, mixed]
    release_spread: [0, 0.8]
    repeats: 3
epsilon: [1, 0.25]
algorithms:
  - approx1 # for the paper's problem only: its other rows are not_applicable
  - rounding
  - dp1
  - dp2
  - greedy
  - exact

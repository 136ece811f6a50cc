# The config of the folder format3, which was written by release 0.3.0.
time_limit: 2
verify: true
instances:
  - {family: independent, n: 6, m: 2, objective: [makespan, total_completion_time]}
  - {family: coarse, n: 6, m: 2, speeds: mixed, release_spread: 0.5}
epsilon: 0.5
algorithms: [approx2, greedy, exact, {name: "trials:draws", share: 0, seeds: 2}]

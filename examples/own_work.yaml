# Your own algorithm on your own family. The modules lie beside this file.
output: ../results/own_work
time_limit: 5
instances:
  - {family: "my_family:rush_orders", label: rush, n: [8, 12], m: 2, rush_share: 0.3, repeats: 3}
algorithms:
  - {name: "my_algorithm:threshold", label: threshold, grid: {factor: [1, 1.5]}}
  - {label: program, command: [python3, my_program.py, "{instance}", "{seed}"], seeds: 2}
  - greedy
  - dp1

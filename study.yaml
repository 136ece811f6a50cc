# The study in results/study: make study. docs/study.md has its findings.
output: results/study
seed: 0
time_limit: 5

instances:
  # The main grid, and a few large instances.
  - family: &all [independent, correlated, coarse, heavy_tail, bulky, planted]
    n: [10, 20, 50, 200, 1000]
    m: [2, 8, 20]
    rates: [equal, mixed]
    repeats: 2
  - {family: *all, n: 10000, m: [8, 20], rates: [equal, mixed]}
  # Tight to loose budgets. The main grid has tightness 0.5.
  - family: &random [independent, correlated, coarse, heavy_tail, bulky]
    n: [20, 200]
    m: 8
    rates: [equal, mixed]
    tightness: [0.1, 0.25, 1]
    repeats: 2
  # A ladder of sizes for the general solvers, which take their full time on most of it.
  - {family: *random, n: [10, 15, 20, 30, 50, 200, 1000], m: [3, 6]}
  # Bad by construction, each for one ε.
  - family: [bad_approx1, bad_approx2, bad_approx3, bad_ptas]
    n: 41
    m: 8
    rates: equal
    target_epsilon: &epsilon [1, 0.5, 0.25, 0.1, 0.05, 0.02]

epsilon: *epsilon

algorithms:
  - {name: approx1, search: first, time_limit: 2}
  - {name: approx2, search: first, time_limit: 2}
  - {name: approx3, search: first, time_limit: 2}
  - {name: ptas, search: first, time_limit: 2}
  - {name: approx1, label: approx1 line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: &few [1, 0.25]}
  - {name: approx2, label: approx2 line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: *few}
  - {name: approx3, label: approx3 line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: *few}
  - {name: ptas, label: ptas line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: *few}
  - {name: dp1, max_n: 50, max_m: 2}
  - {name: dp2, max_n: 50, max_m: 2}
  - greedy
  - exact
  - {name: milp, label: cbc, min_m: 3, max_m: 6}
  - {name: milp, label: highs, solver: highs, min_m: 3, max_m: 6}
  - {name: cpsat, min_m: 3, max_m: 6}

audit: true
worst_cases:
  - {algorithm: [approx1, approx2], epsilon: 1, seconds: 120}
  - {algorithm: [approx3, ptas, dp2], epsilon: 1, seconds: 30}
  - {algorithm: [approx1, approx2, approx3, ptas, dp2], epsilon: [0.5, 0.25, 0.1, 0.05, 0.02], seconds: 15}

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
  - {family: *all, n: 10000, m: 8, rates: [equal, mixed]}
  # Tight to loose budgets. The main grid has tightness 0.5.
  - family: &random [independent, correlated, coarse, heavy_tail, bulky]
    n: [20, 200]
    m: 8
    rates: [equal, mixed]
    tightness: [0.1, 0.25, 1]
  # The four hard kinds.
  - {label: crowded, family: &dense [independent, correlated, coarse], n: 60, m: 15}
  - {label: crowded, family: *dense, n: 150, m: 30}
  - {label: wide, family: *dense, n: [60, 300], m: 10, resolution: 1000}
  - {label: tight, family: *dense, n: [100, 200], m: 25, tightness: 0.15}
  - {label: stepped, family: *dense, n: [80, 300], m: 10, step: 15}
  # A ladder of sizes for the general solvers, which take their full time on most of it.
  - {family: *random, n: [10, 15, 20, 30, 50, 200, 1000], m: [3, 6]}
  # Speeds, release times, and both.
  - {family: *random, n: &few [10, 20, 50, 200], m: [2, 6], speeds: mixed, release_spread: [0, 0.8]}
  - {family: *random, n: *few, m: [2, 6], release_spread: 0.8}
  # The special cases of the earlier algorithms: no budget, and no rejection either.
  - {label: no budget, family: *random, n: [20, 200], m: [2, 8], rates: equal, tightness: null}
  - {label: makespan only, family: *dense, n: [20, 200], m: [2, 8], rates: equal, tightness: null, rejection: false}
  # Bad by construction: for a scheme at one ε, and for Graham's rules.
  - family: [bad_approx1, bad_approx2, bad_approx3, bad_ptas]
    n: 41
    m: 8
    rates: equal
    target_epsilon: &epsilon [1, 0.5, 0.25, 0.1, 0.05, 0.02]
  - {family: [bad_list, bad_lpt], n: 41, m: [2, 8, 20], rates: equal}

epsilon: *epsilon

algorithms:
  # The search for the best guess ends by itself within about this time.
  - {name: approx1, time_limit: 10}
  - {name: approx2, time_limit: 10}
  - {name: approx3, time_limit: 10}
  - {name: ptas, time_limit: 10}
  - {name: approx1, label: approx1 first, search: first, epsilon: &some [1, 0.1, 0.02]}
  - {name: approx2, label: approx2 first, search: first, epsilon: *some}
  - {name: approx3, label: approx3 first, search: first, epsilon: *some}
  - {name: ptas, label: ptas first, search: first, epsilon: *some}
  - {name: approx1, label: approx1 line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: &coarse [1, 0.25]}
  - {name: approx2, label: approx2 line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: *coarse}
  - {name: approx3, label: approx3 line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: *coarse}
  - {name: ptas, label: ptas line by line, exhaustive: true, max_n: 10, max_m: 3, epsilon: *coarse}
  - {name: dp1, max_n: 20, max_m: 2}
  - {name: dp2, max_n: 20, max_m: 2}
  - greedy
  - rounding
  - {name: bartal, families: [no budget, makespan only]}
  - {name: list, families: &graham [makespan only, bad_list, bad_lpt]}
  - {name: lpt, families: *graham}
  - exact
  - {name: milp, label: cbc, min_m: 3, max_m: 6}
  - {name: milp, label: highs, solver: highs, min_m: 3, max_m: 6}
  - {name: cpsat, min_m: 3, max_m: 6}

verify: true
audit: true
worst_cases:
  - {algorithm: [approx1, approx2], epsilon: 1, seconds: 60}
  - {algorithm: [approx3, ptas, dp2], epsilon: 1, seconds: 20}
  - {algorithm: [approx1, approx2, approx3, ptas, dp2], epsilon: [0.5, 0.25, 0.1, 0.05, 0.02], seconds: 10}

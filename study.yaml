# The study in results/study: make study. docs/study.md has its findings.
output: results/study
seed: 0
time_limit: 5

instances:
  # The largest instances would double the size of the stored results.
  - {library: all, max_n: 10000}
  # The special case that bartal is made for.
  - label: no budget
    family: [independent, correlated, coarse, heavy_tail, bulky]
    n: [20, 200]
    m: [2, 8]
    rates: equal
    tightness: null
  # Bad by construction: for a scheme at one ε, and for Graham's rules.
  - family: [bad_approx1, bad_approx2, bad_approx3, bad_ptas]
    n: 41
    m: 8
    rates: equal
    target_epsilon: &epsilon [1, 0.5, 0.25, 0.1, 0.05]
  - {family: [bad_list, bad_lpt], n: 41, m: [2, 8, 20], rates: equal}

epsilon: *epsilon

algorithms:
  # The search for the best guess ends by itself within about 10 s.
  - {name: approx1, time_limit: 10, families: &swept [small, standard, bad_approx1, bad_approx2, bad_approx3, bad_ptas]}
  - {name: approx2, time_limit: 10, families: *swept}
  - {name: approx3, time_limit: 10, families: *swept}
  - {name: ptas, time_limit: 10, families: *swept}
  # On these sets it takes most of that time, so they get one ε.
  - {name: approx1, time_limit: 10, epsilon: 1, families: [packing, large]}
  - {name: approx2, time_limit: 10, epsilon: 1, families: [packing, large]}
  - {name: approx1, label: approx1 stopped at its factor, search: first, epsilon: &two [1, 0.1], families: &usual [small, standard]}
  - {name: approx2, label: approx2 stopped at its factor, search: first, epsilon: *two, families: *usual}
  - {name: approx3, label: approx3 stopped at its factor, search: first, epsilon: *two, families: *usual}
  - {name: ptas, label: ptas stopped at its factor, search: first, epsilon: *two, families: *usual}
  - {name: approx1, label: approx1 line by line, exhaustive: true, epsilon: &coarse [1, 0.25], families: small, max_n: 10}
  - {name: approx2, label: approx2 line by line, exhaustive: true, epsilon: *coarse, families: small, max_n: 10}
  - {name: approx3, label: approx3 line by line, exhaustive: true, epsilon: *coarse, families: small, max_n: 10}
  - {name: ptas, label: ptas line by line, exhaustive: true, epsilon: *coarse, families: small, max_n: 10}
  - {name: dp1, max_n: 20, max_m: 3}
  - {name: dp2, families: small}
  - {name: dp2, families: [speeds_releases, completion_time], max_n: 20, epsilon: *two}
  - greedy
  - rounding
  - {name: bartal, families: no budget}
  - {name: list, families: &graham [bad_list, bad_lpt]}
  - {name: lpt, families: *graham}
  - exact
  - {name: milp, label: cbc, families: *usual, max_n: 200}
  - {name: milp, label: highs, solver: highs, families: *usual, max_n: 200}
  - {name: cpsat, families: *usual, max_n: 200}
  - {name: milp, label: highs, solver: highs, families: &others [speeds_releases, completion_time, shops], max_n: 60}
  - {name: cpsat, families: *others, max_n: 60}

audit: true
worst_cases:
  - {algorithm: [approx1, approx2], epsilon: 1, seconds: 60}
  - {algorithm: [approx3, ptas, dp2], epsilon: 1, seconds: 20}
  - {algorithm: [approx1, approx2, approx3, ptas, dp2], epsilon: [0.5, 0.25, 0.1, 0.05], seconds: 10}

"""General-purpose solvers on the assignment model: the baselines that ours are held against."""

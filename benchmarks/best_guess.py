"""The schemes' best guess: how often it is proved, and how it compares with stopping early."""

import argparse
import statistics
from itertools import product
from pathlib import Path

import numpy as np

import generators
import rejsched
from benchmarks.algorithms import SCHEMES
from benchmarks.markdown import print_table, seconds
from benchmarks.reach import FAMILIES, fitted, generated_suite, print_large, share
from benchmarks.reference import LIMIT, sets
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared.equal_speeds_rounding import solve_pair


def schemes(instances: list[rejsched.Instance]) -> None:
    def row(name: str, epsilon: float) -> list[object]:
        own = [fitted(instance, name) for instance in instances]
        best = [rejsched.solve(instance, name, epsilon, LIMIT) for instance in own]
        first = [rejsched.solve(instance, name, epsilon, LIMIT, search="first") for instance in own]
        greedy = [rejsched.solve(instance, "greedy").cost for instance in own]
        bounds = [run.best_guess_bound for run in best]
        sides = [
            f"{sum(r.cost < g for r, g in zip(runs, greedy, strict=True))} : "
            f"{sum(r.cost > g for r, g in zip(runs, greedy, strict=True))}"
            for runs in (best, first)
        ]
        excess = [
            f"{statistics.mean(r.cost / b - 1 for r, b in zip(runs, bounds, strict=True)):.4%}"
            for runs in (best, first)
        ]
        proved = share([run.cost == run.best_guess_bound for run in best])
        times = [run.runtime for run in best]
        return [
            name,
            epsilon,
            proved,
            *excess,
            *sides,
            *map(seconds, (statistics.median(times), max(times))),
        ]

    columns = ["best guess proved", "above its bound", "first: above", "wins : losses", "first"]
    rows = [row(name, epsilon) for name in SCHEMES for epsilon in (1, 0.25)]
    print_table(["scheme", "ε", *columns, "median", "slowest"], rows)


def dp2() -> None:
    """Whether pruning changes DP2's cost, on instances small enough for the line-by-line mode."""
    instances = [generators.generate(f, 8, 2, seed=seed) for f in FAMILIES for seed in range(40)]
    optima = np.array([rejsched.solve(instance).cost for instance in instances])

    def row(epsilon: float) -> list[object]:
        pruned, plain = (
            np.array([rejsched.solve(i, "dp2", epsilon, exhaustive=mode).cost for i in instances])
            for mode in (False, True)
        )
        excess = (f"{(costs / optima).mean() - 1:.3%}" for costs in (pruned, plain))
        return [epsilon, *excess, f"{(pruned < plain).sum()} : {(pruned > plain).sum()}"]

    columns = "pruned", "line by line", "pruned is cheaper : dearer"
    print_table(["dp2 above the optimum, ε", *columns], map(row, (1, 0.25)))


def rounding() -> None:
    """How much of its excess `rounding` owes to stopping as soon as its factor is proved."""

    def with_every_pair(instance: rejsched.Instance) -> float:
        problem = UniformInstance.of(instance)
        pairs = product({0, *problem.earliest_ends.tolist()}, {0, *problem.penalties})
        solved = (solve_pair(problem, *pair) for pair in pairs)
        return float(min(problem.cost(found[1]) for found in solved if found) * problem.unit)

    def row(n: int) -> list[object]:
        cases = product(FAMILIES, (2, 8), range(3))
        instances = [generators.generate(f, n, m, seed=seed) for f, m, seed in cases]
        names = "rounding", "greedy", "exact"
        stopped, greedy, optima = (
            np.array([rejsched.solve(i, name).cost for i in instances]) for name in names
        )
        costs = stopped, np.array(list(map(with_every_pair, instances))), greedy
        return [n, *(f"{(own / optima).mean() - 1:.2%}" for own in costs)]

    columns = "rounding", "with every pair of thresholds", "greedy"
    print_table(["above the optimum, n", *columns], map(row, (10, 20, 50)))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.best_guess", description=__doc__)
    parser.add_argument(
        "--data", type=Path, help="a folder with suite.jsonl; else one is generated"
    )
    folder = parser.parse_args().data
    schemes([case.instance for case in (sets(folder)["suite"] if folder else generated_suite())])
    dp2()
    rounding()
    kinds: list[dict[str, bool]] = [{}, {"floats": True}]
    print_large([((name, 0.1, 100_000, 100, {}), kind) for name in SCHEMES for kind in kinds])


if __name__ == "__main__":
    main()

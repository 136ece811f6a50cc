"""How far each algorithm gets in 10 s on one core, and the exact solver against its peers."""

import argparse
import multiprocessing
import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import generators
import rejsched
from benchmarks.algorithms import SCHEMES, until_guaranteed
from benchmarks.markdown import print_table, seconds
from benchmarks.reference import LIMIT, Reference, sets
from experiments.execute.meters import peak_memory
from rejsched.model.schedule import exact_cost

FAMILIES = ("independent", "correlated", "coarse", "heavy_tail", "bulky")
SHAPES = ((20, 3), (30, 10), (50, 5), (100, 10), (100, 30), (200, 10), (1000, 20))
PEERS = (("milp", {"solver": "cbc"}), ("milp", {"solver": "highs"}), ("cpsat", {}))
Data = dict[str, list[Reference]]


def generated_suite() -> Iterator[Reference]:
    for family in FAMILIES:
        for n, m in SHAPES:
            instance = generators.generate(
                family, n, m, tightness=0.4 if family == "bulky" else 0.5
            )
            yield Reference(f"{family}-n{n}-m{m}", instance, None)


def fitted(instance: rejsched.Instance, name: str) -> rejsched.Instance:
    """For approx3, every rate becomes the rounded mean."""
    mean = round(sum(map(float, instance.rates)) / instance.m)
    return replace(instance, rates=(mean,) * instance.m) if name == "approx3" else instance


def share(flags: list[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"


def schemes(data: Data) -> None:
    def row(name: str) -> list[str]:
        instances = [fitted(case.instance, name) for case in data["suite"]]
        solve = partial(rejsched.solve, time_limit=LIMIT, **until_guaranteed(name))
        runs = [solve(i, name, e) for i in instances for e in (0.5, 0.25, 0.1)]
        fine = [solve(i, name, 0.02) for i in instances if i.n == 1000]
        times = [run.runtime for run in runs]
        certain, finished = [r.status != "feasible" for r in runs], [r.finished for r in runs]
        slowest = seconds(max(run.runtime for run in fine))
        return [name, share(certain), share(finished), seconds(statistics.median(times)), slowest]

    columns = "guaranteed or optimal", "finished", "median", "slowest at n = 1,000, ε = 0.02"
    print_table(["ε = 0.5, 0.25, 0.1", *columns], map(row, SCHEMES))


def enclosing(case: Reference, result: rejsched.Result) -> rejsched.Result:
    if (optimum := case.optimum) is None:
        return result
    shown = optimum if optimum.denominator == 1 else float(optimum)  # as a result shows its bound
    if result.lower_bound > shown or optimum > exact_cost(result.schedule):
        raise SystemExit(f"{case.name}: {result} contradicts the published {optimum}")
    return result


def exact(data: Data) -> None:
    def row(name: str) -> list[str]:
        runs = [
            enclosing(case, rejsched.solve(case.instance, time_limit=LIMIT)) for case in data[name]
        ]
        gap = max(run.cost / run.lower_bound - 1 for run in runs)
        middle = seconds(statistics.median(run.runtime for run in runs))
        return [name, share([run.status == "optimal" for run in runs]), f"{gap:.2%}", middle]

    names = [name for name in ("suite", "pcmax", "knapsack") if name in data]
    print_table(["exact", "proved", "largest gap", "median"], map(row, names))


def phi(data: Data) -> None:
    def row(epsilon: float) -> list[object]:
        runs = [
            enclosing(c, rejsched.minimize_makespan(c.instance, epsilon, LIMIT))
            for c in data["pcmax"]
        ]
        certified = [run.cost <= (1 + epsilon) * run.lower_bound for run in runs]
        return [1 + epsilon, share(certified), seconds(max(run.runtime for run in runs))]

    if "pcmax" in data:
        print_table(["Φ on pcmax, within", "certified", "slowest"], map(row, (0.05, 0.01)))


def peers(data: Data) -> None:
    """Up to 50 jobs. Each peer gets no longer than the best peer before it needed."""
    ratios, cases = [], [case for case in data["suite"] if case.instance.n <= 50]
    for case in cases:
        ours, fastest = rejsched.solve(case.instance, time_limit=LIMIT), None
        for name, options in reversed(PEERS):
            theirs = rejsched.solve(case.instance, name, time_limit=fastest or LIMIT, **options)
            if theirs.lower_bound > ours.cost or ours.lower_bound > theirs.cost:
                raise SystemExit(f"{case.name}: {theirs} contradicts {ours}")
            if theirs.status == "optimal":
                fastest = min(theirs.runtime, fastest or LIMIT)
        if fastest:
            ratios.append(fastest / ours.runtime if ours.status == "optimal" else 1e-9)
    row = len(cases), len(ratios), f"{statistics.geometric_mean(ratios):.0f}", f"{min(ratios):.1f}"
    columns = "proved by some peer", "exact is faster by (geometric mean)", "at least"
    print_table(["instances with n ≤ 50", *columns], [row])


def alone(
    name: str, epsilon: float, n: int, m: int, options: dict[str, Any], **given: Any
) -> tuple[Any, ...]:
    """Every family in one fresh process, so that its peak memory is this algorithm's."""
    runs = []
    for family in FAMILIES:
        instance = fitted(generators.generate(family, n, m, **given), name)
        run = rejsched.solve(instance, name, epsilon, LIMIT, **options)
        runs.append((run.finished, run.runtime, run.cost / run.lower_bound - 1))
    finished, times, gaps = zip(*runs, strict=True)
    memory = f"{peak_memory() / 2**20:.0f} MB"
    kind = "floats" if given else "integers"
    size = f"{n:,} × {m}, {kind}"
    return name, size, share(list(finished)), seconds(max(times)), f"{max(gaps):.4%}", memory


def large(data: Data) -> None:
    cases: list[tuple[tuple[Any, ...], dict[str, bool]]] = [
        *(((name, 0.1, 100_000, 100), kind) for name in SCHEMES for kind in ({}, {"floats": True})),
        *(((name, 0.25, n, m), {}) for name in ("dp1", "dp2") for n, m in ((100, 2), (25, 3))),
        *((("exact", 1, n, m), {}) for n, m in ((10_000, 50), (100_000, 100))),
    ]
    print_large([((*sizes, until_guaranteed(sizes[0])), kind) for sizes, kind in cases])


def print_large(cases: list[tuple[tuple[Any, ...], dict[str, bool]]]) -> None:
    """A row for each set of arguments of `alone`."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = (pool.apply(alone, *case) for case in cases)
        columns = "jobs × machines", "finished", "slowest", "largest gap", "peak memory"
        print_table(["five families", *columns], rows)


def main() -> None:
    parts: list[Callable[[Data], None]] = [schemes, exact, phi, peers, large]
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder of reference instances")
    parser.add_argument("--only", nargs="+", choices=named, default=list(named))
    arguments = parser.parse_args()
    found = sets(arguments.data) if arguments.data else {}
    data = {name: list(cases) for name, cases in ({"suite": generated_suite()} | found).items()}
    for name in arguments.only:
        named[name](data)


if __name__ == "__main__":
    main()

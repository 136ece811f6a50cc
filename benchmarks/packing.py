"""Choosing the `packing` families' parameters, and whether they tell heuristics apart."""

import argparse
import itertools
import math
import random

import numpy as np
from scipy import stats

import generators
import rejsched
from benchmarks.markdown import print_table
from generators.library_sets import CROWDING

#: The shapes from which `tune` starts.
UNTUNED = {
    family: dict(zip(("slope", "power", "noise", "tightness"), shape, strict=True))
    for family, *shape in [
        ("pairs", 1.8, 1, 0.2, 0.6),
        ("two_sizes", 2, 1.3, 0.1, 0.5),
        ("bimodal", 1.6, 0.7, 0.2, 0.5),
        ("triplets", 2, 1, 0.1, 0.75),
        ("steep", 2.8, 1, 0.15, 0.2),
        ("subset", 2, 1, 0, 0.4),
    ]
}
_MOVES = 20_000


def local_search(instance: rejsched.Instance, start: list[int], heat: float = 0) -> float:
    """Move a job, or swap two, if that is no worse. With `heat` it is simulated annealing.

    Rejection is one more place. Ties in cost go to the lower sum of squared loads.
    """
    draw, n, m = random.Random(0), instance.n, instance.m
    p, e, rates = instance.processing_times, instance.penalties, [*instance.rates, 0]
    places, loads, totals = [-1] * n, [0] * (m + 1), [sum(e), 0, 0]  # penalty, energy, squares

    def put(job: int, place: int) -> None:
        for own, sign in ((places[job], -1), (place, 1)):
            if own < 0:
                totals[0] += sign * e[job]
            else:
                totals[1] += sign * p[job] * rates[own]
                totals[2] += sign * p[job] * (2 * loads[own] + sign * p[job])
                loads[own] += sign * p[job]
        places[job] = place

    for job, place in enumerate(start):
        put(job, place)
    best, squares = max(loads) + totals[0], totals[2]
    cost = best
    for step in range(_MOVES):
        a, b = draw.randrange(n), draw.randrange(n)
        moves = {a: places[b], b: places[a]} if step % 2 else {a: draw.randrange(-1, m)}
        before = {job: places[job] for job in moves}
        for job, place in moves.items():
            put(job, place)
        allowed = cost - heat * cost * (1 - step / _MOVES) * math.log(1 - draw.random())
        score = max(loads) + totals[0], totals[2]
        if totals[1] <= instance.energy_budget and score <= (allowed, squares):
            cost, squares = score
            best = min(best, cost)
        else:
            for job, place in before.items():
                put(job, place)
    return best


def excesses(instance: rejsched.Instance, seconds: float, record: float = math.inf) -> dict:
    """Each heuristic's cost above the best of them all and the record."""
    greedy = rejsched.solve(instance, "greedy")
    costs = {
        "rounding": (rounded := rejsched.solve(instance, "rounding")).cost,
        "local search": local_search(instance, rounded.schedule.assignment),
        "greedy": greedy.cost,
        "annealing": local_search(instance, greedy.schedule.assignment, heat=0.002),
        "exact": rejsched.solve(instance, time_limit=seconds).cost,
    }
    return {name: cost / min(record, *costs.values()) - 1 for name, cost in costs.items()}


def _hardness(instance: rejsched.Instance) -> float:
    places = [
        place for place in rejsched.solve(instance, "greedy").schedule.assignment if place >= 0
    ]
    if len(places) <= 1.25 * len(set(places)):
        return 0
    return min(0.03, *(v for k, v in excesses(instance, 0.1).items() if k != "exact"))


def tune(trials: int) -> None:
    """Hill climbing on each family's shape, for the mean excess of the best heuristic.

    An excess counts up to 3 %, so that a shape must be hard on most draws, and not at all if jobs
    hardly share machines. Every trial has new draws, from seeds that the library does not use.
    """
    draw, seeds, rows = random.Random(0), itertools.count(1000), []

    def score(family: str, shape: dict, count: int) -> float:
        sizes = zip(itertools.cycle([8, 12, 16]), range(count))
        drawn = (
            generators.generate(family, CROWDING[family] * m, m, seed=next(seeds), **shape)
            for m, _ in sizes
        )
        return float(np.mean(list(map(_hardness, drawn))))

    for family, start in UNTUNED.items():
        tried = [(score(family, start, 6), start)]
        for _ in range(trials):
            _, parent = draw.choice(sorted(tried, key=lambda own: -own[0])[:3])
            spread = {"slope": 0.25, "power": 0.15, "noise": 0.5, "tightness": 0.3}
            shape = {k: round(v * math.exp(draw.gauss(0, spread[k])), 2) for k, v in parent.items()}
            tried.append((score(family, shape, 6), shape))
        finalists = [shape for _, shape in sorted(tried, key=lambda own: -own[0])[:3]]
        best, shape = max(((score(family, own, 15), own) for own in finalists), key=lambda x: x[0])
        rows.append([family, *shape.values(), f"{best:.2%}"])
    print_table(["family", *start, "the best heuristic's capped excess"], rows)


def rank(seed: int | None) -> None:
    """On the library's set, or on new draws of its kinds of instance."""
    found = []
    for k, record in enumerate(generators.library("packing").values()):
        instance = record.instance
        if seed is None:
            found.append(excesses(instance, 1, float(record.best_known)))
        else:
            fresh = generators.generate(record.family, instance.n, instance.m, seed=seed, repeat=k)
            found.append(excesses(fresh, 1))
    columns = {name: np.array([own[name] for own in found]) for name in found[0]}
    ranked = sorted(columns, key=lambda name: columns[name].mean())
    rows = [
        [name, f"{np.median(columns[name]):.2%}", f"{columns[name].mean():.2%}"] for name in ranked
    ]
    for row, (better, worse) in zip(rows[1:], itertools.pairwise(ranked), strict=True):
        row.append(f"{stats.wilcoxon(columns[better], columns[worse]).pvalue:.1e}")
    print_table(["algorithm", "median excess", "mean", "Wilcoxon's p against the row above"], rows)
    for pair in itertools.combinations(["local search", "greedy", "exact"], 2):
        print(*pair, f"{stats.wilcoxon(*map(columns.get, pair)).pvalue:.1e}", sep=", ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["tune", "rank"])
    parser.add_argument("--trials", type=int, default=30, help="for each family in `tune`")
    parser.add_argument("--seed", type=int, help="for `rank` on fresh instances")
    options = parser.parse_args()
    tune(options.trials) if options.part == "tune" else rank(options.seed)

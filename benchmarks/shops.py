"""`exact` against HiGHS on the family `shops`, and a search for instances on which HiGHS wins.

A gap is (cost − bound) / (cost − first release), so that a common offset hides nothing.
"""

import argparse
import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

import generators
import rejsched
from benchmarks.markdown import print_table, seconds
from benchmarks.reference import Reference
from rejsched import Instance

JOBS, MACHINES = (30, 60, 120, 300), (2, 4, 6, 12)
#: HiGHS is ahead if its cost is lower, or its bound higher, by this share.
MARGIN = 1e-4
Twist = Callable[[Instance, np.random.Generator], Instance]


def _each(name: str, change: Callable[[np.ndarray, np.random.Generator], np.ndarray]) -> Twist:
    """A twist of one column. It lifts the budget, which the jobs that must run might break."""

    def twist(one: Instance, rng: np.random.Generator) -> Instance:
        column = getattr(one, name) or ([1] * one.m if name == "speeds" else [0] * one.n)
        budget = None if name in ("speeds", "processing_times") else one.energy_budget
        changed = change(np.array(column, dtype=float), rng).tolist()
        return replace(one, energy_budget=budget, **{name: changed})

    return twist


def _late_jobs_pay_more(one: Instance, rng: np.random.Generator) -> Instance:
    ranks = np.argsort(np.argsort(one.release_times or rng.random(one.n))) / one.n
    return replace(one, penalties=np.round(one.penalties * (0.3 + 3 * ranks), 2).tolist())


def _all_required(one: Instance, rng: np.random.Generator) -> Instance:
    per_work = np.divide(one.rates, one.speeds or 1)
    budget = math.ceil(sum(one.processing_times) * (per_work.min() + per_work.mean()) / 2) + 1
    return replace(one, penalties=[math.inf] * one.n, energy_budget=budget)


def _completion_time(one: Instance, rng: np.random.Generator) -> Instance:
    penalties = np.round(np.multiply(one.penalties, one.n / 4), 2).tolist()
    return replace(one, penalties=penalties, release_times=None, objective="total_completion_time")


#: Traits that the family lacks.
TWISTS: dict[str, Twist] = {
    "one early job": _each("release_times", lambda a, rng: np.r_[0, a[1:] + 200_000]),
    "rush at the end": _each("release_times", lambda a, rng: np.round(np.sqrt(a * a.max()))),
    "weekend": _each("release_times", lambda a, rng: a + 2880 * (a > np.median(a))),
    "seconds": _each("release_times", lambda a, rng: np.round(a + rng.random(len(a)), 2)),
    "one fast machine": _each("speeds", lambda s, rng: np.r_[10, s[1:]]),
    "measured speeds": _each("speeds", lambda s, rng: np.round(rng.uniform(0.7, 1.4, len(s)), 2)),
    "many tiny jobs": _each("processing_times", lambda p, rng: np.where(p < p.mean(), 1, p)),
    "three huge penalties": _each("penalties", lambda e, rng: np.r_[1e5, 1e6, 1e7, e[3:]]),
    "late jobs pay more": _late_jobs_pay_more,
    "all required": _all_required,
    "completion time": _completion_time,
}


def plain(seed: int, repeats: int) -> Iterator[Reference]:
    for repeat, n, m in itertools.product(range(repeats), JOBS, MACHINES):
        instance = generators.generate("shops", n, m, seed=seed, repeat=repeat)
        yield Reference(f"n{n}-m{m}-s{seed}-r{repeat}", instance, None)


def twisted(seed: int, repeats: int) -> Iterator[Reference]:
    rng = np.random.default_rng(seed)
    for repeat, (name, twist) in enumerate([*TWISTS.items()] * repeats):
        n, m = rng.choice(JOBS[:3]), rng.choice(MACHINES)
        instance = generators.generate("shops", int(n), int(m), seed=seed, repeat=repeat)
        yield Reference(f"n{n}-m{m}-s{seed}-r{repeat}, {name}", twist(instance, rng), None)


def compare(cases: Iterable[Reference], limit: float) -> None:
    """HiGHS gets the instances that `exact` leaves open."""
    rows, gaps, ahead = [], [], 0
    for name, instance, _ in cases:
        own = rejsched.solve(instance, time_limit=limit)
        gaps.append(0.0)
        if own.status != "optimal":
            peer = rejsched.solve(instance, "milp", time_limit=limit, solver="highs")
            if max(own.lower_bound, peer.lower_bound) > min(own.cost, peer.cost):
                raise SystemExit(f"{name}: the solvers contradict each other: {own}, {peer}")
            span = own.cost - min(instance.release_times or [0]) * bool(own.schedule.accepted)
            gaps[-1] = (own.cost - own.lower_bound) / span
            leads = (own.cost - peer.cost) / span, (peer.lower_bound - own.lower_bound) / span
            ahead += max(leads) > MARGIN
            rows.append([name, *(f"{share:.3%}" for share in (gaps[-1], *leads))])
    print_table(["left open", "gap", "HiGHS's lead in cost", "in bound"], rows)
    print(
        f"\n{gaps.count(0)} of {len(gaps)} proved. Largest gap {max(gaps):.2%}, mean gap "
        f"{statistics.mean(gaps):.3%}. HiGHS is ahead by more than {MARGIN:.2%} on {ahead}."
    )


def limits(seed: int) -> None:
    """How long `exact` runs on large instances, if it is given little time."""
    rows = []
    for repeat, (n, m) in enumerate(itertools.product((3000, 20_000, 100_000), (4, 20, 200))):
        releases = ("spread", "daily", "offset", "beyond", "zero")[(seed + repeat) % 5]
        instance = generators.generate("shops", n, m, seed=seed, repeat=repeat, releases=releases)
        runs = [rejsched.solve(instance, time_limit=limit) for limit in (0.5, 2)]
        gap = 1 - runs[-1].lower_bound / runs[-1].cost
        rows.append([n, m, *(seconds(run.runtime) for run in runs), f"{gap:.3%}"])
    print_table(["jobs", "machines", "given 0.5 s", "given 2 s", "gap"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["plain", "twisted", "limits"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--repeats", type=int, default=5, help="of each size, or of each twist")
    parser.add_argument("--time-limit", type=float, default=5, metavar="SECONDS")
    arguments = parser.parse_args()
    for seed in arguments.seeds:
        if arguments.part == "limits":
            limits(seed)
        else:
            make = plain if arguments.part == "plain" else twisted
            compare(make(seed, arguments.repeats), arguments.time_limit)


if __name__ == "__main__":
    main()

"""The MILP as a file for any solver, in the instance's own units."""

import math
from fractions import Fraction
from pathlib import Path

from rejsched.algorithms.general_solvers import pulp_bridge
from rejsched.algorithms.general_solvers.general_model import GeneralModel
from rejsched.algorithms.general_solvers.model import MOST_PAIRS, Model
from rejsched.model.errors import RejschedError
from rejsched.model.instance import Instance, is_general
from rejsched.model.numbers import exact

DIGITS = 12  # what PuLP keeps in an LP file


def export(instance: Instance, path: Path) -> bool:
    """Write an LP or MPS file, by the suffix. Returns whether every number kept all its digits."""
    if instance.n * instance.m > MOST_PAIRS:
        raise RejschedError(f"more than the limit of {MOST_PAIRS:,} job-machine pairs")
    must = [penalty == math.inf for penalty in instance.penalties]
    p = list(map(exact, instance.processing_times))
    e = [exact(0 if penalty == math.inf else penalty) for penalty in instance.penalties]
    speeds = list(map(exact, instance.speeds or [1] * instance.m))
    pairs = zip(instance.rates, speeds, strict=True)
    rates = () if instance.energy_budget is None else (exact(r) / speed for r, speed in pairs)
    rows = [p, e, [exact(instance.energy_budget or 0)], *([r * time for time in p] for r in rates)]
    times, penalties, (budget,), *energies = (list(map(float, row)) for row in rows)
    model = Model(times, penalties, must, instance.m, energies, budget)
    if is_general(instance):
        in_time = [list(map(exact, instance.release_times or [0] * instance.n))]
        in_time += [[time / speed for time in p] for speed in speeds]
        releases, *durations = (list(map(float, row)) for row in in_time)
        longest = list(map(max, zip(*durations, strict=True)))
        shared = penalties, must, instance.m, energies, budget
        model = GeneralModel(longest, *shared, durations=durations, releases=releases)
        rows += in_time
    pulp_bridge.write_for_reader(model, path)
    return all(Fraction(f"{float(x):.{DIGITS}g}") == x for x in set().union(*rows))

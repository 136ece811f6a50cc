"""The MILP as a file for any solver, in the instance's own units."""

import math
from fractions import Fraction
from pathlib import Path

from rejsched.algorithms.general_solvers import pulp_bridge
from rejsched.algorithms.general_solvers.model import MOST_PAIRS, Model
from rejsched.model.errors import RejschedError
from rejsched.model.instance import Instance
from rejsched.model.numbers import exact

DIGITS = 12  # what PuLP keeps in an LP file


def export(instance: Instance, path: Path) -> bool:
    """Write an LP or MPS file, by the suffix. Returns whether every number kept all its digits."""
    if instance.n * instance.m > MOST_PAIRS:
        raise RejschedError(f"more than the limit of {MOST_PAIRS:,} job-machine pairs")
    must = [penalty == math.inf for penalty in instance.penalties]
    p = list(map(exact, instance.processing_times))
    e = [exact(0 if penalty == math.inf else penalty) for penalty in instance.penalties]
    rates = () if instance.energy_budget is None else map(exact, instance.rates)
    rows = [p, e, [exact(instance.energy_budget or 0)], *([r * time for time in p] for r in rates)]
    times, penalties, (budget,), *energies = (list(map(float, row)) for row in rows)
    pulp_bridge.write_for_reader(Model(times, penalties, must, instance.m, energies, budget), path)
    return all(Fraction(f"{float(x):.{DIGITS}g}") == x for x in set().union(*rows))

"""What `exact` settles before it searches, for every problem. docs/proofs.md has the arguments.

The search gets a smaller instance. It is the same one whether or not all release times are shifted,
all numbers are scaled, or a huge penalty stands for a job that must run.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar, cast

import numpy as np

from rejsched.model.gap import gap_factor
from rejsched.model.integer_instance import REJECTED, Indices, IntegerInstance, Mask
from rejsched.model.result import Outcome
from rejsched.model.uniform_instance import UniformInstance
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import NEVER, Deadline, LimitReached

AnyForm = TypeVar("AnyForm", bound=IntegerInstance | UniformInstance)
Search = Callable[[AnyForm, Deadline, Fraction, Indices | None], Outcome]

#: The schedules that are tried for a known cost, and how much dearer each one's cheapest job is.
_TRIALS, _GROWTH = 6, 16


class Reduction(NamedTuple):
    """Some optimal schedule rejects every job, or else keeps to this."""

    kept: Mask  # it rejects the other jobs
    must: Mask  # it accepts these
    shift: int  # no kept job is released earlier
    paid: int  # the penalties of the other jobs


def presolved(
    search: Search[AnyForm], problem: AnyForm, deadline: Deadline, gap: float, start: Indices | None
) -> Outcome:
    """Search the reduced instance, and translate its schedule, its bound and its progress."""
    factor = gap_factor(gap)
    if deadline.expired():
        return search(problem, deadline, factor, start)
    general = UniformInstance.of_paper(problem) if isinstance(problem, IntegerInstance) else problem
    kept, must, shift, paid = reduction = reduce(general)
    if deadline.expired() or (kept.all() and not shift and (must == problem.must).all()):
        return search(problem, deadline, factor, start)
    best, smaller = BestSoFar(problem, NEVER), _restricted(problem, reduction)
    if start is not None:
        best.offer(start)
        start = None if smaller.cost(start[kept]) is None else start[kept]
    unit, fixed = smaller.unit / problem.unit, shift + paid

    def in_full(cost: int) -> int:
        return min(best.cost, int(cost * unit) + fixed)

    def report(cost: int, bound: int) -> None:
        deadline.report(in_full(cost), in_full(bound))
        if shift and in_full(bound) == best.cost and bound < cost:
            raise LimitReached("beaten")  # by the schedule that does not wait for any release

    # The fixed cost counts towards the gap, so the rest may have a wider one.
    factor += (factor - 1) * Fraction(fixed, max(1, best.cost - paid))
    found = search(smaller, replace(deadline, report=report), factor, start)
    assignment = np.full(problem.n, REJECTED)
    assignment[kept] = found.assignment
    best.offer(assignment)
    best.bound, best.stats = in_full(found.lower_bound), found.stats
    if best.is_within(gap_factor(gap)):
        best.stats.pop("stopped", None)
    return best.outcome()


def reduce(problem: UniformInstance) -> Reduction:
    """Each rule removes only schedules that are infeasible, or dearer than a known one."""
    (p, releases, e), must = problem.arrays, problem.must

    def fit_the_budget(must: Mask) -> Mask:
        if not (energy := problem.energies[0]):
            return np.ones(problem.n, dtype=bool)
        return np.asarray(must | (p <= problem.budget // energy - int(p[must].sum())))

    def shift_and_paid(kept: Mask) -> tuple[int, int]:
        return int(releases[kept].min()) if kept.any() else 0, int(e[~kept].sum())

    # The rules are those of docs/proofs.md, in the same order.
    kept = fit_the_budget(must)
    shift, paid = shift_and_paid(kept)
    floor = int(p[kept].sum()) * max(problem.paces)
    for _ in range(_TRIALS):
        if not (dear := kept & (e > floor)).any():
            break
        known = problem.cost(np.where(must | dear, 0, REJECTED))
        if known is not None and known < shift + paid + int(e[dear].min()):
            must = must | dear
            break
        floor = _GROWTH * int(e[dear].min())
    known = problem.cost(np.where(must, 0, REJECTED)) if must.any() else e.sum() + shift
    kept &= fit_the_budget(must) & (problem.earliest_ends + paid <= known)
    return Reduction(kept, must, *shift_and_paid(kept))


def _restricted(problem: AnyForm, reduction: Reduction) -> AnyForm:
    """The kept jobs, with time counted from the shift, and every common divisor taken out."""
    must, kept = reduction.must[reduction.kept], reduction.kept
    if isinstance(problem, IntegerInstance):
        e = np.where(must, math.inf, problem.e[kept].astype(object)).tolist()
        own = IntegerInstance.of(problem.p[kept].tolist(), e, problem.rates, problem.budget)
        return cast(AnyForm, replace(own, unit=own.unit * problem.unit))
    p, a, e = (column[kept] for column in problem.arrays)
    a, e, work = a - reduction.shift, np.where(must, 0, e), math.gcd(*p.tolist()) or 1
    paces = [pace * work for pace in problem.paces]
    time = math.gcd(*paces, *a.tolist(), *e.tolist())
    smaller = replace(
        problem,
        lengths=(p // work).tolist(),
        releases=(a // time).tolist(),
        penalties=np.where(must, math.inf, (e // time).astype(object)).tolist(),
        must=must,
        paces=[pace // time for pace in paces],
        budget=min(problem.budget, max(problem.energies) * int(p.sum())) // work,
        unit=problem.unit * time,
        energy_unit=problem.energy_unit * work,
    )
    return cast(AnyForm, smaller)

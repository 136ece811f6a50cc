"""The fluid relaxation with speeds, solved exactly. It ignores release times."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rejsched.model.uniform_instance import UniformInstance


class FluidPiece(NamedTuple):
    """Up to `most_work`, a makespan T holds ``base + slope * T`` of work within the budget."""

    base: Fraction
    slope: Fraction
    most_work: Fraction | float
    marginal: int | None  # the machine that uses up the budget, if any does


class FluidOptimum(NamedTuple):
    makespan: Fraction
    penalty: Fraction
    whole: list[int]  # the jobs that are accepted in full. At most one other is accepted in part.
    piece: FluidPiece


def pieces(problem: UniformInstance) -> Iterator[FluidPiece]:
    """The most work that fits each makespan, by falling slope. The cheapest machines fill first."""
    scale, budget = math.lcm(*set(problem.paces)), problem.budget
    speeds = [scale // pace for pace in problem.paces]
    speed_sums = [0, *accumulate(speeds)]
    power_sums = [0, *accumulate(s * w for s, w in zip(speeds, problem.energies, strict=True))]

    def most_work(full: int) -> Fraction | float:
        power = power_sums[full]
        return Fraction(budget * speed_sums[full], power) if power else math.inf

    yield FluidPiece(Fraction(0), Fraction(speed_sums[-1], scale), most_work(problem.m), None)
    for k in reversed(range(problem.m)):
        if (energy := problem.energies[k]) > problem.energies[0]:
            slope = Fraction(energy * speed_sums[k] - power_sums[k], energy * scale)
            yield FluidPiece(Fraction(budget, energy), slope, most_work(k), k)


def fluid_optimum(
    problem: UniformInstance, required: list[int], optional: list[int]
) -> FluidOptimum | None:
    """The best split schedule of these jobs alone, or None if the required ones break the budget.

    `optional` is in the order of `most_worth_first`.
    """
    p, e = problem.lengths, problem.penalties
    works = list(accumulate((p[j] for j in optional), initial=sum(p[j] for j in required)))
    work = Fraction(0)
    for piece in pieces(problem):
        above, below = piece.slope.as_integer_ratio()
        wanted = works[bisect_left(optional, True, key=lambda j: e[j] * above < p[j] * below)]
        work = max(work, Fraction(min(wanted, piece.most_work)))
        if wanted <= piece.most_work:
            break
    if work < works[0]:
        return None
    count = bisect_right(works, work) - 1
    penalty = Fraction(sum(e[j] for j in optional[count:]))
    if part := work - works[count]:
        penalty -= part * e[optional[count]] / p[optional[count]]
    makespan = (work - piece.base) / piece.slope
    return FluidOptimum(makespan, penalty, required + optional[:count], piece)


def fluid_of_all_jobs(problem: UniformInstance) -> FluidOptimum:
    optional = [j for j in problem.most_worth_first if problem.penalties[j] != math.inf]
    optimum = fluid_optimum(problem, problem.must.nonzero()[0].tolist(), optional)
    assert optimum is not None, "an instance whose required jobs break the budget cannot be built"
    return optimum


def late_jobs_bound(problem: UniformInstance) -> int:
    """A makespan T, plus the penalties of the jobs that cannot end by T, is least at some end."""
    ends, e = problem.earliest_ends, problem.arrays.penalties
    order = np.argsort(-ends)
    bounds = np.append(ends[order], 0) + np.append(0, e[order].cumsum())
    return int(bounds[: np.append(problem.must[order], True).argmax() + 1].min())


def quick_bound(problem: UniformInstance) -> int:
    fluid = fluid_of_all_jobs(problem)
    return max(math.ceil(fluid.makespan + fluid.penalty), late_jobs_bound(problem))

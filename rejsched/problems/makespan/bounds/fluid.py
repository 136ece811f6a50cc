"""The fluid relaxation: jobs may be split between machines, and may be accepted in part.

Every bound here is on ``weight * makespan + penalties``. A weight of 1 bounds the optimum, and
one of 1 + δ bounds what a set can cost with a Φ of precision δ.

A greedy pass in floats only chooses a price θ per unit of work. The bound is then

    Σ min(e_j, θ·p_j) + min over T of (weight·T − θ·W(T)),

which holds for every θ ≥ 0, because a schedule with makespan T accepts at most W(T) of work.
"""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rejsched.model.integer_instance import Floats, Indices, IntegerInstance, Mask, sorted_by
from rejsched.model.numbers import DOWN, UP
from rejsched.problems.makespan.bounds.capacity import (
    FluidCapacity,
    Pieces,
    least_net_cost,
    makespan_on,
    most_work,
    piece_of,
)
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, subroutine

#: The cost of the best schedule so far, which falls while a tree is being searched.
CostToBeat = Callable[[], int]
Decisions = Annotated[NDArray[np.int8], np.int8]
ACCEPT, FREE, REJECT = 1, 0, -1

#: Enough splits to decide ordinary instances, and few enough to stay near linear time.
_MOST_SPLITS = 40


class FluidData(NamedTuple):
    """An instance in floats, with its jobs by falling e/p."""

    p: Floats
    e: Floats
    pieces: Pieces
    total_work: float  # which no makespan exceeds


class FluidSolution(NamedTuple):
    """The relaxation among makespans from `low` to `high`. Only `bound` is proven."""

    bound: float
    low: float
    high: float
    makespan: float
    work: float
    split: int  # the first free job that is not accepted whole
    price: float  # θ


@subroutine
def _add(total: float, excess: float, term: float) -> tuple[float, float]:
    """Kahan's summation, whose error does not grow with the number of terms."""
    term -= excess
    return total + term, (total + term - total) - term


@subroutine
def _fill(
    data: FluidData, decisions: Decisions, weight: float, low: float, high: float, work: float
) -> tuple[float, int, float]:
    """Accept free jobs, on top of `work`, while a job's penalty exceeds the makespan that it adds.

    Returns the work, the split and the price. The makespan is convex in the work, so this solves
    the relaxation, up to rounding.
    """
    p, e, pieces = data.p, data.e, data.pieces
    unpaid, most = most_work(pieces, low), most_work(pieces, min(high, max(low, data.total_work)))
    split, price, piece, last, excess = len(p), 0.0, 0, len(pieces.slopes) - 1, 0.0
    for j in range(len(p)):
        if decisions[j] != FREE or p[j] > high or p[j] == 0:
            continue
        goal, excess = _add(work, excess, p[j])
        reach = max(work, unpaid)
        while reach < min(goal, most):
            while piece < last and pieces.end_works[piece] * UP <= reach:
                piece += 1
            if e[j] <= weight * pieces.slopes[piece] * p[j]:
                break
            reach = most if piece == last else min(pieces.end_works[piece] * UP, most)
        work = min(goal, reach)
        if reach < goal:
            split, price = j, e[j] / p[j]
            break
    if work > unpaid:
        price = max(price, weight * pieces.slopes[piece_of(pieces, work)])
    # Just below a piece's slope, the allowance for rounding cannot add up along that piece.
    return work, split, price * DOWN**4


@kernel
def relax(
    data: FluidData, decisions: Decisions, weight: float, low: float, high: float
) -> FluidSolution:
    """Bound every schedule that keeps these decisions and has a makespan from `low` to `high`."""
    p, e, pieces, asked = data.p, data.e, data.pieces, low
    forced = excess = 0.0
    for j in range(len(p)):
        if decisions[j] == ACCEPT:
            forced, excess = _add(forced, excess, p[j])
            low = max(low, p[j])
    longest = min(high, max(low, data.total_work))
    if low > high or forced > most_work(pieces, longest):
        return FluidSolution(np.inf, asked, high, low, forced, 0, 0.0)
    work, split, price = _fill(data, decisions, weight, low, high, forced)
    price = price if price >= 0 else 0.0  # in place of NaN, since any θ ≥ 0 will do

    charged, excess = price * forced, 0.0
    for j in range(len(p)):
        if decisions[j] != ACCEPT:
            free = decisions[j] == FREE and p[j] <= high
            charged, excess = _add(charged, excess, min(e[j], price * p[j]) if free else e[j])
    bound = charged * DOWN + least_net_cost(pieces, weight, price, low, longest)
    bound = 0.0 if np.isnan(bound) else bound  # so no caller can prune by NaN, or sort by it
    makespan = max(low, makespan_on(pieces, piece_of(pieces, work), work))
    return FluidSolution(bound, asked, high, makespan, work, split, price)


class FluidRelaxation:
    """The relaxation of one instance. Its arrays hold the jobs in `order`, by falling e/p."""

    def __init__(self, problem: IntegerInstance) -> None:
        self.problem, self.capacity = problem, FluidCapacity(problem.rates, problem.budget)
        self.order: Indices = sorted_by(-problem.penalty_per_time, problem.p_float)
        self.p, self.e = problem.p_float[self.order], problem.e_float[self.order]
        self.required: Decisions = np.where(problem.must[self.order], ACCEPT, FREE).astype(np.int8)
        self.data = FluidData(self.p, self.e, self.capacity.pieces, float(problem.p.sum()))

    @cached_property
    def lengths(self) -> Floats:
        return np.unique(self.p)

    def solve(self, weight: float, low: float = 0, high: float = math.inf) -> FluidSolution:
        """The relaxation among makespans whose nearest float is from `low` to `high`."""
        return relax(self.data, self.required, float(weight), float(low), float(high))

    def accepted(self, solution: FluidSolution) -> Mask:
        """The jobs that a solution accepts whole, in the instance's order."""
        early = (np.arange(len(self.p)) < solution.split) & (self.p <= solution.high)
        return self.unsorted(early | (self.required == ACCEPT))

    def unsorted(self, chosen: Mask) -> Mask:
        mask = np.empty_like(chosen)
        mask[self.order] = chosen
        return mask

    def halves(self, solution: FluidSolution, weight: float) -> list[FluidSolution]:
        """Split a range at a job too long for its makespan; nothing if there is no such job."""
        lengths = self.lengths
        longer = lengths[(lengths > solution.makespan) & (lengths <= solution.high)]
        if not len(longer):
            return []
        middle = float(longer[len(longer) // 2])
        below = middle - 1 if middle < 2**52 else math.nextafter(middle, 0)
        return [self.solve(weight, solution.low, below), self.solve(weight, middle, solution.high)]

    def open_ranges(self, to_beat: int) -> list[FluidSolution]:
        """Ranges that hold the makespan of every schedule that costs less than `to_beat`."""
        heap, above, found = [self.solve(1.0)], cutoff(to_beat, Fraction(1)), list[FluidSolution]()
        while heap and not (solution := heapq.heappop(heap)).bound > above:
            halves = self.halves(solution, 1.0) if len(heap) + len(found) < _MOST_SPLITS else []
            found += [] if halves else [solution]
            for half in halves:
                heapq.heappush(heap, half)
        return found

    def best_range(self, weight: float, deadline: Deadline) -> FluidSolution:
        """Of ranges that cover all makespans, the one with the least bound."""
        heap = [self.solve(weight)]
        for _ in range(_MOST_SPLITS):
            if deadline.expired() or not (halves := self.halves(heap[0], weight)):
                break
            heapq.heapreplace(heap, halves[0])
            heapq.heappush(heap, halves[1])
        return heap[0]

    def lower_bound(self, deadline: Deadline) -> int:
        return whole_bound(self.best_range(1.0, deadline).bound)


def lower_bound(problem: IntegerInstance, deadline: Deadline) -> int:
    """A quick proven bound on the optimum."""
    return FluidRelaxation(problem).lower_bound(deadline)


def exact_bound(bound: float, weight: Fraction) -> Fraction:
    """A finite float bound as an exact one, rounded up to a value that weighted costs can take."""
    steps = Fraction(max(0.0, bound) * DOWN) * weight.denominator
    return Fraction(math.ceil(steps), weight.denominator)


def whole_bound(bound: float) -> int:
    """A finite float bound on a cost, as a whole number."""
    return int(exact_bound(bound, Fraction(1)))


def cutoff(cost: int, weight: Fraction) -> float:
    """A float bound above this proves that no weighted cost is below `cost`."""
    return float(cost - Fraction(1, weight.denominator)) * UP * UP

"""The fluid capacity: how much work fits a makespan and the budget if jobs may be split.

With makespan T, work w uses at least r·w − s_r·T of energy for any rate r, where
s_r = Σ max(0, r − r_i). So T ≥ (r/s_r)·(w − U/r). Also T ≥ w/m, and w ≤ U/r_1. Filling the cheapest
machines first attains the largest of these lines. That is the fluid makespan F(w), and its inverse
is the capacity W(T).

Each line is a bound on its own, and comes from the integer rates. So floats may choose the wrong
line, and still give a bound.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats
from rejsched.model.numbers import DOWN, UP
from rejsched.runtime.kernel import kernel, subroutine


class Pieces(NamedTuple):
    """The linear pieces of F in floats, by rising work: F(w) ≥ slope·(w − offset) for each."""

    slopes: Floats
    offsets: Floats
    end_works: Floats  # the corner at which each piece ends, infinite if it never does
    end_makespans: Floats


class FluidCapacity:
    """Machines by rising rate, and a budget, all in whole numbers."""

    def __init__(self, rates: Sequence[int], budget: int) -> None:
        self.rates, self.budget, self.m = rates, budget, len(rates)
        self._totals = [0, *itertools.accumulate(rates)]
        #: For each rate but the lowest, from the highest down: how many machines are cheaper.
        self._cheaper = [k for k in range(self.m - 1, 0, -1) if rates[k] > rates[k - 1]]
        self._savings = [(rates[k], k * rates[k] - self._totals[k]) for k in self._cheaper]

    def makespan(self, work: int) -> int:
        """⌈F(work)⌉ exactly, for work that the cheapest machine can afford."""
        needs = (-((self.budget - rate * work) // saving) for rate, saving in self._savings)
        return max(-(-work // self.m), max(needs, default=0))

    def work(self, makespan: int) -> int:
        """⌊W(makespan)⌋ exactly."""
        lines = [*self._savings, (self.rates[0], 0)]
        limits = ((self.budget + saving * makespan) // rate for rate, saving in lines if rate)
        return min([self.m * makespan, *limits])

    def spare_energies(self, work: int, makespan: int) -> list[tuple[int, int]]:
        """Each rate r but the lowest, with the budget that is left over r·work − s_r·makespan."""
        return [(r, self.budget - r * work + saving * makespan) for r, saving in self._savings]

    def makespans(self, works: Floats) -> Floats:
        """A lower bound on F for each amount of work. Infinite if it is over budget."""
        return _makespans(self.pieces, works)

    def loads(self, work: float, makespan: float) -> Floats:
        """The loads when work is poured into the machines by rising rate, each up to `makespan`."""
        level = float(min(makespan, work))
        return np.clip(float(work) - level * np.arange(self.m), 0, level)

    @cached_property
    def pieces(self) -> Pieces:
        """Every number is one division of integers, and so is correctly rounded."""
        budget = self.budget
        # At a corner the budget keeps exactly the k cheapest machines busy until the makespan.
        corners = [(k, self._totals[k]) for k in (self.m, *self._cheaper)]
        return Pieces(
            np.array([1 / self.m, *(rate / saving for rate, saving in self._savings)]),
            np.array([0.0, *(budget / rate for rate, _ in self._savings)]),
            np.array([k * budget / total if total else math.inf for k, total in corners]),
            np.array([budget / total if total else math.inf for _, total in corners]),
        )


@subroutine
def piece_of(pieces: Pieces, work: float) -> int:
    """The piece that holds this work. At a corner, the flatter one."""
    return min(int(np.searchsorted(pieces.end_works, work * DOWN * DOWN)), len(pieces.slopes) - 1)


@subroutine
def makespan_on(pieces: Pieces, piece: int, work: float) -> float:
    """A lower bound on F(work), whichever piece is given."""
    return float(pieces.slopes[piece] * (work * DOWN - pieces.offsets[piece] * UP))


@subroutine
def most_work(pieces: Pieces, makespan: float) -> float:
    """An upper bound on W(makespan). No term is negative, so nothing cancels."""
    most = float(pieces.end_works[-1])
    for k in range(len(pieces.slopes)):
        most = min(most, makespan / pieces.slopes[k] + pieces.offsets[k])
    return most * UP


@kernel
def least_net_cost(pieces: Pieces, weight: float, price: float, low: float, high: float) -> float:
    """A lower bound on weight·T − price·W(T), for all T from `low` to a finite `high`.

    The function is convex and piecewise linear, so it is least at an end or at a corner.
    """
    least = -np.inf if np.isnan(price) else np.inf  # `min` would pass over NaN
    for makespan in (low, high):
        least = min(least, weight * makespan * DOWN - price * most_work(pieces, makespan))
    for k in range(len(pieces.slopes)):
        if low <= pieces.end_makespans[k] <= high:
            earned = price * pieces.end_works[k] * UP
            least = min(least, weight * pieces.end_makespans[k] * DOWN - earned)
    return float(least)


@kernel
def _makespans(pieces: Pieces, works: Floats) -> Floats:
    bounds = np.full(len(works), np.inf)
    for k in range(len(works)):
        if not works[k] * DOWN > pieces.end_works[-1] * UP:
            own = makespan_on(pieces, piece_of(pieces, works[k]), works[k])
            bounds[k] = max(own, makespan_on(pieces, 0, works[k]))
    return bounds

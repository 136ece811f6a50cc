"""The knapsack relaxation for a family of chains, in which each group accepts a prefix of its jobs.

That is a multiple-choice knapsack: an *option* of a group is one of its prefixes. At the fluid
relaxation's price θ, a set costs at least θ·work + penalties + min (T − θ·W(T)). This rules out
most options. The others are combined group by group into undominated (work, penalty) pairs.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.numbers import DOWN, UP
from rejsched.problems.makespan.bounds.capacity import least_net_cost
from rejsched.problems.makespan.bounds.fluid import (
    ACCEPT,
    FREE,
    REJECT,
    FluidRelaxation,
    FluidSolution,
    cutoff,
    exact_bound,
)
from rejsched.problems.makespan.bounds.fluid_tree import SetFamily
from rejsched.runtime.kernel import kernel


class JobCosts(NamedTuple):
    """What each job adds to a sum if it is accepted, and if it is rejected. None is negative."""

    accepted: Floats
    rejected: Floats


class ChainBound(NamedTuple):
    bound: int  # on the cost of the family's sets in the range, and at most the cost to beat
    effort: int = 0  # in pairs looked at
    union: Mask | None = None  # contains every set that could beat that cost
    best: Mask | None = None  # the set that the relaxation prefers, if it could


class _Chains(NamedTuple):
    """The free jobs by group, each group in the order in which it accepts them."""

    p: Floats  # infinite for a job that is too long for the range
    e: Floats
    ends: Indices  # of each group
    stops: Mask  # whether a prefix may end with this job


class _Options(NamedTuple):
    """The options that may beat the best cost, by group."""

    first: Indices  # of each group, and the end of the last
    end: Indices  # where each prefix ends among the free jobs
    work: Floats
    penalty: Floats


@kernel
def _options(chains: _Chains, price: float, room: float) -> tuple[_Options, float]:
    """The options of all choices with θ·work + penalties ≤ `room`, and the least such sum."""
    (p, e, ends, stops), groups = chains, len(chains.ends)
    size = len(p) + groups
    work, penalty, end = np.zeros(size), np.zeros(size), np.empty(size, np.int64)
    priced, least, start = np.full(size, np.inf), np.full(groups, np.inf), 0
    for g in range(groups):  # the prefix that ends before job j is entry j + g
        for j in range(ends[g] - 1, start - 1, -1):
            penalty[j + g] = penalty[j + g + 1] + e[j]
        for j in range(start, ends[g] + 1):
            work[j + g], end[j + g] = work[j + g - 1] + p[j - 1] if j > start else 0.0, j
            if (j == start or stops[j - 1]) and work[j + g] < np.inf:
                priced[j + g] = price * work[j + g] + penalty[j + g]
                least[g] = min(least[g], priced[j + g])
        start = ends[g]
    total, first, kept, at = least.sum(), np.zeros(groups + 1, np.int64), 0, 0
    for g in range(groups):
        while at <= ends[g] + g:
            if priced[at] <= least[g] or not priced[at] + total > (room + least[g]) * UP:
                work[kept], penalty[kept], end[kept] = work[at], penalty[at], end[at]
                kept += 1
            at += 1
        first[g + 1] = kept
    return _Options(first, end[:kept].copy(), work[:kept].copy(), penalty[:kept].copy()), total


class _Pairs(NamedTuple):
    """Undominated sums of one option per group, by rising work."""

    work: Floats
    penalty: Floats
    #: An entry per pair after each group with a choice: its parent's entry times the number of
    #: options, plus its option. The last entries are those of the pairs above.
    trail: Indices
    effort: int  # in pairs looked at


@kernel
def _combine(options: _Options, price: float, room: float, most: int) -> _Pairs:
    """The pairs with θ·work + penalties ≤ `room`. It gives up before its effort passes `most`."""
    first, count, groups = options.first, len(options.work), len(options.first) - 1
    priced = price * options.work + options.penalty
    rest, work, penalty = np.zeros(groups + 1), np.zeros(1), np.zeros(1)
    for g in range(groups - 1, -1, -1):
        rest[g] = rest[g + 1]
        if first[g + 1] - first[g] > 1:
            rest[g] += priced[first[g] : first[g + 1]].min()
        else:
            work[0] += options.work[first[g]]
            penalty[0] += options.penalty[first[g]]
    trail, used, effort = np.empty(most + 1, np.int64), 1, 0
    for g in range(groups):
        size, width = len(work), first[g + 1] - first[g]
        if width == 1:
            continue
        effort += size * width * (1 + width // 8)
        if effort > most:
            break
        heads, start, least = np.zeros(width, np.int64), used, np.inf
        new_work, new_penalty = np.empty(size * width), np.empty(size * width)
        for _ in range(size * width):  # merge the options' lists by work
            pick, w = 0, np.inf
            for k in range(width):
                if heads[k] < size and work[heads[k]] + options.work[first[g] + k] < w:
                    pick, w = k, work[heads[k]] + options.work[first[g] + k]
            paid = penalty[heads[pick]] + options.penalty[first[g] + pick]
            if paid < least and not price * w + paid + rest[g + 1] > room:
                new_work[used - start], new_penalty[used - start], least = w, paid, paid
                trail[used] = (start - size + heads[pick]) * count + first[g] + pick
                used += 1
            heads[pick] += 1
        work, penalty = new_work[: used - start], new_penalty[: used - start]
    return _Pairs(work, penalty, trail[:used], effort)


class PricedRange:
    """A range of makespans with its price, in which families are bounded one after another.

    Every sum here has at most n terms and none is negative, so one factor allows for all rounding.
    """

    def __init__(self, fluid: FluidRelaxation, solution: FluidSolution) -> None:
        problem, self.fluid, self.price = fluid.problem, fluid, solution.price
        self.low = max(solution.low, float(problem.p_float[problem.must].max(initial=0)))
        self.high = min(solution.high, max(self.low, fluid.data.total_work))
        self._net = least_net_cost(fluid.data.pieces, 1.0, self.price, self.low, self.high)
        self._shrink = 1 - (problem.n + 8) * 2.0**-50
        self._grain = float(math.gcd(*problem.lengths) or 1)
        fits = problem.p_float <= self.high
        self._p = np.where(fits, problem.p_float, np.inf)
        #: What each job adds to θ·work + penalties.
        priced = np.where(fits, self.price * problem.p_float, np.inf)
        self.job_costs = JobCosts(priced, problem.e_float)

    def cost_bounds(self, priced_sums: Floats) -> Floats:
        """The cost that each value of θ·work + penalties proves. NaN becomes −∞."""
        return np.asarray(np.fmax(priced_sums * self._shrink + self._net, -np.inf))

    def bound(self, family: SetFamily, to_beat: int, most_effort: int) -> ChainBound:
        """Bound a family whose groups are chains by `rank`.

        Few options lie just above the bound by price. So it looks there first, and widens its
        target until it has the best set, has ruled all out, or would pass `most_effort`.
        """
        accepted, rejected = family.decisions == ACCEPT, family.decisions == REJECT
        work, penalty = self._p[accepted].sum(), self.job_costs.rejected[rejected].sum()
        if work == np.inf:
            return ChainBound(to_beat)
        free, chains = self._chains(family)
        fixed = float(self.price * work + penalty)

        def room(target: int) -> float:
            return (cutoff(target, Fraction(1)) - self._net) / self._shrink**3 - fixed

        def jobs_of(options: _Options, chosen: Indices) -> Mask:
            jobs: Mask = accepted.copy()
            sizes = np.diff(chains.ends, prepend=0)
            jobs[free] = np.arange(len(free)) < np.repeat(options.end[chosen], sizes)
            return jobs

        options, least = _options(chains, self.price, room(to_beat))
        by_price = bound = _whole(self.cost_bounds(np.array([fixed + least])), to_beat)
        union, best, effort = jobs_of(options, options.first[1:] - 1), None, 0
        # With few options the whole gap is searched at once.
        gap, narrowings = to_beat - bound, 5 if len(options.work) - len(chains.ends) > 30 else 0
        for target in sorted({by_price - (-gap >> 3 * k) for k in range(narrowings + 1)}):
            if bound == to_beat:
                break
            options = _options(chains, self.price, room(target))[0]
            pairs = _combine(options, self.price, room(target), most_effort)
            effort += min(pairs.effort, most_effort)
            if pairs.effort > most_effort:
                break
            costs = self._costs(pairs.work + work, pairs.penalty + penalty)
            if _whole(costs, to_beat) < to_beat:
                entry = len(pairs.trail) - len(costs) + int(costs.argmin())
                best = jobs_of(options, _traced(options, pairs.trail, entry))
            if (bound := max(bound, _whole(costs, target))) < target:
                break
        return (
            ChainBound(bound, effort, union, best) if bound < to_beat else ChainBound(bound, effort)
        )

    def _chains(self, family: SetFamily) -> tuple[Indices, _Chains]:
        free = np.flatnonzero(family.decisions == FREE)
        free = free[np.lexsort((family.rank[free], family.group[free]))]
        last, new_rank = (
            np.append(np.diff(column[free]) != 0, True)[: len(free)]
            for column in (family.group, family.rank)
        )
        e = self.job_costs.rejected[free]
        return free, _Chains(self._p[free], e, np.flatnonzero(last) + 1, last | new_rank)

    def _costs(self, works: Floats, penalties: Floats) -> Floats:
        """A lower bound for each pair: its penalties, and the fluid makespan of its work."""
        makespans = self.fluid.capacity.makespans(works * self._shrink)
        makespans[makespans > self.high * UP] = np.inf
        makespans = np.ceil(np.maximum(makespans, self.low * DOWN) / self._grain) * self._grain
        return (penalties + makespans) * self._shrink


def _whole(bounds: Floats, to_beat: int) -> int:
    """The least of these bounds as a whole number, and at most `to_beat`."""
    return min(to_beat, int(exact_bound(float(bounds.min(initial=2.0 * to_beat)), Fraction(1))))


def _traced(options: _Options, trail: Indices, entry: int) -> Indices:
    """The option of each group that led to this entry of the trail."""
    chosen = options.first[:-1].copy()
    while entry:
        entry, option = divmod(int(trail[entry]), len(options.work))
        chosen[np.searchsorted(options.first, option, side="right") - 1] = option
    return chosen

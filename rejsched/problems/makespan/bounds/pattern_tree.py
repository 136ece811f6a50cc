"""Branch and price over accepted sets, with the pattern relaxation at each node.

A node holds a bound for every makespan, since one set of prices bounds them all at once.
"""

import bisect
import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.numbers import UP
from rejsched.problems.makespan.bounds.fluid import CostToBeat, FluidRelaxation, cutoff
from rejsched.problems.makespan.bounds.master import Limits
from rejsched.problems.makespan.bounds.patterns import (
    PatternRelaxation,
    PatternSolution,
    worthwhile,
)
from rejsched.runtime.deadline import Deadline, LimitReached

#: Bounds held by open nodes, about 800 MB.
_MOST_NUMBERS = 100_000_000
_LIKELY_GAP = 0.001  # between the least bound and the optimum
#: Shares of that gap above the least bound. Up to the first, the search stays with its latest
#: node. Up to the second, it takes the longest makespan, whose prices bound the shorter ones best.
#: Up to the third it branches, and beyond it the node waits for its turn again.
_PLUNGE, _SWEEP, _PATIENCE = 0.2, 0.3, 0.6
DIVING = 0.25  # the share of the linear programs that seek schedules, near a proof
_FEW_UNITS = 10, 30  # a gap of so few units is near a proof, however small the cost
_NEAR = 0.003  # makespans within this share of each other are always branched on together


@dataclass(frozen=True)
class Proposal:
    """A set worth placing. If it is a leaf, some of its schedules leave the tree with `bound`."""

    accepted: Mask
    makespan: int
    bound: float
    is_leaf: bool
    places: Indices | None = None  # suggested machines for its jobs, longest first


class _Branch(NamedTuple):
    """The decision that made a node, and the parent's solution, to learn what it was worth."""

    choice: int  # a tally, or after all tallies a kind
    side: int  # 1 for the upper range
    distance: float  # of the parent's fractional value from that range
    cell: int
    cost: float


@dataclass(order=True)
class _Node:
    bound: float
    age: int
    limits: Limits = field(compare=False)
    cells: Indices = field(compare=False)  # the makespans not yet ruled out
    costs: Floats = field(compare=False)  # and the bound for each
    duals: Floats | None = field(default=None, compare=False)
    branch: _Branch | None = field(default=None, compare=False)


def applies(fluid: FluidRelaxation) -> bool:
    problem = fluid.problem
    if not worthwhile(0, problem.n, problem.rates):
        return False
    return worthwhile(len(set(zip(fluid.p, fluid.e, strict=True))), problem.n, problem.rates)


class PatternTree:
    """By the end of `proposals`, every set that beats `to_beat()` has come as a leaf.

    Of sets that differ only by exchanging identical jobs, one comes. `weight` is the makespan's.
    The share of diving rises to `most_diving` while the gap is wide.
    """

    def __init__(
        self,
        fluid: FluidRelaxation,
        weight: Fraction,
        to_beat: CostToBeat,
        deadline: Deadline,
        most_diving: float = DIVING,
    ) -> None:
        self.fluid, self.weight, self.to_beat, self.deadline = fluid, weight, to_beat, deadline
        problem = fluid.problem
        kinds: dict[tuple[int, int, bool], list[int]] = {}
        columns = problem.p.tolist(), problem.e.tolist(), problem.must.tolist()
        for j, kind in enumerate(zip(*columns, strict=True)):
            kinds.setdefault(kind, []).append(j)
        self.kind, self.copy = np.zeros((2, problem.n), np.int64)
        for k, jobs in enumerate(kinds.values()):
            self.kind[jobs], self.copy[jobs] = k, range(len(jobs))
        first = [jobs[0] for jobs in kinds.values()]
        low, high = self._window()
        # A lower penalty only weakens a bound, and one above the cost to beat says no more.
        e = problem.e_float[first]
        e = np.where(np.isinf(e), e, np.minimum(e, float(to_beat())))
        lengths, counts = problem.p[first].tolist(), np.bincount(self.kind)
        self.lp = PatternRelaxation(
            lengths, e, counts, problem.rates, problem.budget, high, for_tree=True
        )
        self.ages, self.held = itertools.count(0, -1), 0
        self.dived, self.diving = 0, (DIVING, most_diving)  # linear programs, and their shares
        self.heap: list[_Node] = []
        self.latest: list[_Node] = []  # the last node made, which is not in the heap
        cells = np.arange(low // self.lp.scale, self.lp.top + 1)
        costs = np.full(len(cells), fluid.best_range(float(weight), deadline).bound)
        step, scale = len(cells) // 1000 + 1, float(self.lp.scale)
        for at in range(0, len(cells), step):
            spans = cells[at] * scale, ((cells[at] + step) * scale - 1) * UP
            costs[at : at + step] = max(costs[at], fluid.solve(float(weight), *spans).bound)
        #: For each choice and side, the gains of the bound and the distances so far.
        self.gains, self.distances = np.zeros((2, len(self.lp.tallies.groups) + len(counts), 2))
        self._push(_Node(0, 0, self.lp.whole(), cells, costs))

    @property
    def bound(self) -> float:
        """No set still to come has a lower weighted cost. Valid whenever a proposal is out."""
        return min((node.bound for node in self.heap[:1] + self.latest), default=math.inf)

    def proposals(self) -> Iterator[Proposal | None]:
        while self.heap or self.latest:
            if self.held > _MOST_NUMBERS:
                raise LimitReached("memory")
            near = self.bound + _PLUNGE * self._reach(self.bound)
            if not self.latest:
                node = heapq.heappop(self.heap)
            elif (node := self.latest.pop()).bound > near:
                node = heapq.heappushpop(self.heap, node)
            self.held -= 2 * len(node.cells) + 3 * len(node.limits.least)
            if node.bound <= self._cutoff():
                yield self._visit(node)

    def _reach(self, bound: float) -> float:
        """The gap above a bound, or a part of it if a better schedule is likely to come."""
        return min(self._cutoff() - bound, _LIKELY_GAP * abs(bound))

    def _cutoff(self) -> float:
        return cutoff(self.to_beat(), self.weight)

    def _window(self) -> tuple[int, int]:
        """The least and greatest makespan that the fluid relaxation leaves open."""
        fluid, weight, cutoff = self.fluid, float(self.weight), self._cutoff()
        longest = min(self.to_beat(), int(fluid.problem.p.sum()))
        step = longest // 2**20 + 1
        spans = range(0, longest + step + 1, step)
        high = bisect.bisect(spans, cutoff, key=lambda low: fluid.solve(weight, low).bound)
        low = bisect.bisect_left(spans, -cutoff, key=lambda t: -fluid.solve(weight, 0, t).bound)
        return max(0, low - 2) * step, (high + 1) * step

    def _push(self, node: _Node) -> None:
        live, limits = node.costs <= self._cutoff(), node.limits
        fewest = np.maximum(limits.lowest, self.lp.tallies.kinds @ limits.least)
        if live.any() and (fewest <= limits.highest).all() and fewest[0] <= limits.most.sum():
            cells, costs = node.cells[live], node.costs[live]
            if self.latest:
                heapq.heappush(self.heap, self.latest.pop())
            self.latest.append(
                replace(node, bound=costs.min(), age=next(self.ages), cells=cells, costs=costs)
            )
            self.held += 2 * len(cells) + 3 * len(limits.least)

    def _visit(self, node: _Node) -> Proposal | None:
        """Solve the node at its most promising makespan, and branch at those around it."""
        lp, limits, cells, cutoff = self.lp, node.limits, node.cells, self._cutoff()
        reach = self._reach(node.bound) + 1e-9 * abs(cutoff)
        at = int(np.flatnonzero(node.costs <= node.bound + _SWEEP * reach)[-1])
        if node.branch:
            at = min(int(np.searchsorted(cells, node.branch.cell)), len(cells) - 1)
        spans = cells * (float(self.weight) * lp.scale)
        patience = min(cutoff, node.bound + _PATIENCE * reach)
        lp.centre = lp.centre if node.duals is None else node.duals
        above, below = np.array([cutoff, node.costs[at] + reach / 50]) - spans[at]
        solved = lp.solve(int(cells[at]), limits, above, below, self.deadline)
        own = spans + lp.bounds(solved.prices, limits, int(cells[-1]))[cells]
        costs = np.maximum(node.costs, own)
        self._learn(node.branch, costs[at])
        node = replace(node, costs=costs, duals=lp.centre, branch=None)
        if costs[at] > patience:
            self._push(node)
            return None if costs[at] > cutoff else self._proposal(solved.rejected, cells[at], costs)

        wide = np.array([0.3, 0.8]) * _LIKELY_GAP * abs(cutoff)
        share = np.interp(reach, np.maximum(wide, _FEW_UNITS), self.diving)
        if self.dived < share * lp.master.solves:
            before = lp.master.solves
            found = lp.dive(int(cells[at]), limits, above, before, self.deadline)
            self.dived += lp.master.solves - before
            if found:
                self._push(node)
                return replace(self._proposal(found[0], cells[at], costs), places=found[1])

        # A choice that helps here may be of no use at makespans with other patterns.
        is_far = abs(cells - cells[at]) > max(3, _NEAR * cells[at])
        weak = np.flatnonzero(is_far & (own < 2 * own[at] - cutoff))
        near = np.zeros(len(cells), bool)
        near[weak[weak < at].max(initial=-1) + 1 : weak[weak > at].min(initial=len(cells))] = True
        self._push(replace(node, costs=np.where(near, np.inf, costs)))
        return self._branch(replace(node, costs=np.where(near, costs, np.inf)), at, own, solved)

    def _branch(self, node: _Node, at: int, own: Floats, solved: PatternSolution) -> Proposal:
        """Split on a fractional value. If there is none, the solution's set is a leaf.

        `own` is what the solution's prices prove. Each job decided against them adds to that.
        """
        lp, cutoff, cell = self.lp, self._cutoff(), int(node.cells[at])
        reduced, rounding = lp.reduced_penalties(solved.prices), 1e-9 * max(cutoff, 1)
        room = cutoff - own[node.costs <= cutoff].min() + rounding
        limits = _tightened(node.limits, reduced, room)
        rejected = np.clip(solved.rejected, limits.least, limits.most)
        # Of the machines only the dearest in use count, since the others are full and alike.
        on_machines = solved.tallies - lp.tallies.kinds @ solved.rejected
        dearest = lp.tallies.groups[on_machines > 0.01].max(initial=0)
        counts = np.isin(lp.tallies.groups, [dearest, len(lp.rate)])
        values = np.r_[solved.tallies * counts, rejected]
        children: Iterable[tuple[Limits, _Branch | None]]
        if (choice := self._choice(limits, values)) is None:
            children = ((child, None) for child in _around(limits, _rounded_up(rejected)))
        else:
            children = _halves(limits, _Branch(choice, 0, 0, cell, node.costs[at]), values[choice])
        for child, branch in children:
            moved = np.where(
                reduced > 0, child.least - node.limits.least, child.most - node.limits.most
            )
            raised = np.maximum(node.costs, own + reduced @ moved - rounding)
            self._push(replace(node, limits=child, costs=raised, branch=branch))
        return self._proposal(rejected, cell, node.costs, leaf=choice is None)

    def _learn(self, branch: _Branch | None, cost: float) -> None:
        if branch:
            gain = min(cost - branch.cost, 1.3 * (self._cutoff() - branch.cost))
            self.gains[branch.choice, branch.side] += max(0.0, gain)
            self.distances[branch.choice, branch.side] += branch.distance

    def _proposal(self, rejected: Floats, cell: int, costs: Floats, leaf: bool = False) -> Proposal:
        accepted = self.copy >= _rounded_up(rejected)[self.kind]
        return Proposal(accepted, int(cell) * self.lp.scale, float(costs.min()), leaf)

    def _choice(self, limits: Limits, values: Floats) -> int | None:
        """The fractional tally or kind on which branching has raised both bounds most.

        Until it has been tried, a kind counts as average, and a tally as several times better.
        """
        tallies, part = len(limits.lowest), values % 1
        lows, highs = np.r_[limits.lowest, limits.least], np.r_[limits.highest, limits.most]
        doubt = np.minimum(part, 1 - part)
        is_open = doubt > np.where(np.arange(len(values)) < tallies, 0.02, 1e-6)
        is_open &= (lows < values) & (values < highs)
        if not is_open.any():
            return None
        gap = self._cutoff() - min(self.bound, self._cutoff())
        usual = (self.gains[tallies:].sum(axis=0) + gap / 10 + 1e-9) / (
            self.distances[tallies:].sum(axis=0) + 1
        )
        prior = np.outer(np.where(np.arange(len(values)) < tallies, 3, 1), usual)
        expected = (self.gains + prior / 2) / (self.distances + 0.5) * np.c_[part, 1 - part]
        return int(np.where(is_open, np.sqrt(expected).prod(axis=1), -1).argmax())


def _rounded_up(rejected: Floats) -> Indices:
    return np.ceil(rejected - 1e-6).astype(np.int64)


def _tightened(limits: Limits, reduced: Floats, room: float) -> Limits:
    """Without the counts that these prices alone rule out."""
    steps = np.minimum(room / np.maximum(np.abs(reduced), 1e-200), limits.most - limits.least)
    reach = steps.astype(np.int64)
    least = np.where(reduced > 0, limits.least, limits.most - reach)
    return replace(limits, least=least, most=least + reach)


def _halves(limits: Limits, branch: _Branch, value: float) -> Iterator[tuple[Limits, _Branch]]:
    """The limits below and above a fractional value. The nearer come last."""
    tallies = len(limits.lowest)
    for side in (0, 1) if value % 1 > 0.5 else (1, 0):
        ends = [np.r_[limits.lowest, limits.least], np.r_[limits.highest, limits.most]]
        ends[1 - side][branch.choice] = end = math.floor(value) + side
        child = Limits(ends[0][tallies:], ends[1][tallies:], ends[0][:tallies], ends[1][:tallies])
        yield child, branch._replace(side=side, distance=abs(value - end))


def _around(limits: Limits, point: Indices) -> Iterator[Limits]:
    """Disjoint limits that hold all but this point."""
    least, most = limits.least.copy(), limits.most.copy()
    for k in np.flatnonzero(least < most):
        for low, high in ((least[k], point[k] - 1), (point[k] + 1, most[k])):
            if low <= high:
                child = replace(limits, least=least.copy(), most=most.copy())
                child.least[k], child.most[k] = low, high
                yield child
        least[k] = most[k] = point[k]

"""Branch and price over accepted sets: all that decides whether a schedule may be left out.

A node stands for the schedules within some `Limits` on the rejected jobs and on the tallies, at
some makespans. It holds a lower bound for each makespan, at first from the fluid relaxation, and
then from `PatternRelaxation.bounds`, which takes any prices. Schedules leave the tree only if:

1. the bound for their makespan is above the cutoff, so none beats the best schedule (`_push`);
   the root starts without such makespans (`_window`);
2. their limits contradict each other, so there are none (`_push`);
3. they decide so many jobs against the prices that this lifts the bound above it (`_tightened`);
4. their set is handed to the caller as a leaf, with its bound (`_branch`);
5. they reject another of two twins than the first, which costs the same (`_proposal`).

A node is pruned when nothing is left of it. Every split covers the whole node, and a bound that is
NaN changes nothing. `pattern_steering` chooses nodes, prices and splits, and changes no bound.
"""

import bisect
import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.model.numbers import UP
from rejsched.problems.makespan.bounds.column_generation import PatternSolution
from rejsched.problems.makespan.bounds.fluid import CostToBeat, FluidRelaxation, cutoff
from rejsched.problems.makespan.bounds.master import Limits
from rejsched.problems.makespan.bounds.pattern_steering import Branch, Hints, Steering, Tuning
from rejsched.problems.makespan.bounds.patterns import PatternRelaxation, worthwhile
from rejsched.runtime.deadline import Deadline, LimitReached

#: Bounds held by open nodes, about 800 MB.
_MOST_NUMBERS = 100_000_000
#: As a share of the cutoff, more than the rounding error of a sum of reduced penalties.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Proposal:
    """A set worth placing. If it is a leaf, some of its schedules leave the tree with `bound`."""

    accepted: Mask
    makespan: int
    bound: float
    is_leaf: bool
    places: Indices | None = None  # suggested machines for its jobs, longest first


@dataclass(order=True)
class _Node:
    bound: float
    age: int
    limits: Limits = field(compare=False)
    ticks: Indices = field(compare=False)  # the makespans not yet ruled out
    costs: Floats = field(compare=False)  # and the bound for each
    hints: Hints = field(compare=False)


def applies(fluid: FluidRelaxation) -> bool:
    problem = fluid.problem
    if not worthwhile(0, problem.n, problem.rates):
        return False
    return worthwhile(len(set(zip(fluid.p, fluid.e, strict=True))), problem.n, problem.rates)


class PatternTree:
    """By the end of `proposals`, every set that beats `to_beat()` has come as a leaf.

    Of sets that differ only by exchanging identical jobs, one comes. `weight` is the makespan's.
    """

    def __init__(
        self,
        fluid: FluidRelaxation,
        weight: Fraction,
        to_beat: CostToBeat,
        deadline: Deadline,
        tuning: Tuning,
    ) -> None:
        self.fluid, self.weight, self.to_beat = fluid, weight, to_beat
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
        self.steering = Steering(self.lp, float(weight), tuning, deadline)
        self.heap: list[_Node] = []
        self.latest: list[_Node] = []  # the last node made, which is not in the heap
        ticks = np.arange(low // self.lp.scale, self.lp.top + 1)
        costs = np.full(len(ticks), fluid.best_range(float(weight), deadline).bound)
        step, scale = len(ticks) // 1000 + 1, float(self.lp.scale)
        for at in range(0, len(ticks), step):
            spans = ticks[at] * scale, ((ticks[at] + step) * scale - 1) * UP
            costs[at : at + step] = max(costs[at], fluid.solve(float(weight), *spans).bound)
        self._push(_Node(0, 0, self.lp.whole(), ticks, np.fmax(costs, -np.inf), Hints()))

    @property
    def bound(self) -> float:
        """No set still to come has a lower weighted cost. Valid whenever a proposal is out."""
        return min((node.bound for node in self.heap[:1] + self.latest), default=math.inf)

    def proposals(self) -> Iterator[Proposal | None]:
        while self.heap or self.latest:
            if self.held > _MOST_NUMBERS:
                raise LimitReached("memory")
            least = self.bound
            if not self.latest:
                node = heapq.heappop(self.heap)
            elif not self.steering.stays((node := self.latest.pop()).bound, least, self._cutoff()):
                node = heapq.heappushpop(self.heap, node)
            self.held -= 2 * len(node.ticks) + 3 * len(node.limits.least)
            if not node.bound > self._cutoff():
                yield self._visit(node)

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
        """Keep the makespans that the bounds leave open, unless the limits allow no schedule."""
        live, limits = ~(node.costs > self._cutoff()), node.limits
        fewest = np.maximum(limits.lowest, self.lp.tallies.kinds @ limits.least)
        if live.any() and (fewest <= limits.highest).all() and fewest[0] <= limits.most.sum():
            ticks, costs = node.ticks[live], node.costs[live]
            if self.latest:
                heapq.heappush(self.heap, self.latest.pop())
            self.latest.append(
                replace(node, bound=costs.min(), age=next(self.ages), ticks=ticks, costs=costs)
            )
            self.held += 2 * len(ticks) + 3 * len(limits.least)

    def _visit(self, node: _Node) -> Proposal | None:
        """Raise the node's bounds with new prices. Then put it back, or split it."""
        steering, limits, ticks, cutoff = self.steering, node.limits, node.ticks, self._cutoff()
        before = node.costs
        at, solved = steering.solve(ticks, before, limits, node.hints, cutoff)
        penalties = self.lp.bounds(solved.prices, limits, int(ticks[-1]))[ticks]
        own = ticks * (float(self.weight) * self.lp.scale) + penalties
        costs, tick = np.fmax(before, own), int(ticks[at])
        node = replace(node, costs=costs, hints=steering.learn(node.hints, costs[at], cutoff))
        if costs[at] > cutoff or steering.waits(before, costs[at], cutoff):
            self._push(node)
            return None if costs[at] > cutoff else self._proposal(solved.rejected, tick, costs)
        if found := steering.dive(tick, before, limits, cutoff):
            self._push(node)
            return replace(self._proposal(found[0], tick, costs), places=found[1])
        near = steering.together(ticks, own, at, cutoff)
        self._push(replace(node, costs=np.where(near, np.inf, costs)))
        return self._branch(replace(node, costs=np.where(near, costs, np.inf)), at, own, solved)

    def _branch(self, node: _Node, at: int, own: Floats, solved: PatternSolution) -> Proposal:
        """Split at the value that the steering chooses. Without one, the solution's set is a leaf.

        `own` is what the solution's prices prove. Each job decided against them adds to that.
        """
        cutoff, tick = self._cutoff(), int(node.ticks[at])
        reduced, rounding = self.lp.reduced_penalties(solved.prices), _ROUNDING * max(cutoff, 1)
        room = cutoff - own[~(node.costs > cutoff)].min() + rounding
        limits = _tightened(node.limits, reduced, room)
        rejected = np.fmin(np.fmax(solved.rejected, limits.least), limits.most)
        choice = self.steering.choice(limits, solved, rejected, cutoff - min(self.bound, cutoff))
        children: Iterable[tuple[Limits, Branch | None]]
        if choice is None:
            children = ((child, None) for child in _around(limits, _rounded_up(rejected)))
        else:
            children = _halves(limits, Branch(choice[0], 0, 0, tick, node.costs[at]), choice[1])
        for child, branch in children:
            moved = np.where(
                reduced > 0, child.least - node.limits.least, child.most - node.limits.most
            )
            raised = np.fmax(node.costs, own + reduced @ moved - rounding)
            hints = node.hints._replace(branch=branch)
            self._push(replace(node, limits=child, costs=raised, hints=hints))
        return self._proposal(rejected, tick, node.costs, leaf=choice is None)

    def _proposal(self, rejected: Floats, tick: int, costs: Floats, leaf: bool = False) -> Proposal:
        accepted = self.copy >= _rounded_up(rejected)[self.kind]
        return Proposal(accepted, tick * self.lp.scale, float(costs.min()), leaf)


def _rounded_up(rejected: Floats) -> Indices:
    return np.ceil(np.fmax(rejected, 0) - 1e-6).astype(np.int64)


def _tightened(limits: Limits, reduced: Floats, room: float) -> Limits:
    """Without the counts that these prices alone rule out."""
    steps = np.fmin(room / np.maximum(np.abs(reduced), 1e-200), limits.most - limits.least)
    reach = steps.astype(np.int64)
    least = np.where(reduced > 0, limits.least, limits.most - reach)
    return replace(limits, least=least, most=least + reach)


def _halves(limits: Limits, branch: Branch, value: float) -> Iterator[tuple[Limits, Branch]]:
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

"""Where the pattern tree looks next. Any answer from here is safe: it can only cost time.

The *reach* of a node is how far above its bound the optimum is likely to lie.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.problems.makespan.bounds.column_generation import ColumnGeneration, PatternSolution
from rejsched.problems.makespan.bounds.master import Limits
from rejsched.problems.makespan.bounds.patterns import PatternRelaxation
from rejsched.runtime.deadline import Deadline


@dataclass(frozen=True)
class Tuning:
    """The pattern tree's tuning values, each with what a higher one gains and loses."""

    #: The reach as a share of the bound. More finds schedules sooner, and raises the bound later.
    likely_gap: float = 0.001
    #: Within this share of the reach of the least bound, the search stays with its latest node.
    #: That node's program is quick to solve, but a proof may not need it.
    plunge: float = 0.2
    #: Within this share, a node is solved at its longest makespan. Those prices bound the shorter
    #: makespans best, but are weaker at the most promising one.
    sweep: float = 0.3
    #: A node whose bound rises by more than this share waits for its turn, and is solved again.
    #: More saves such programs, and branches on nodes that might have been pruned.
    patience: float = 0.6
    #: A program stops if it cannot raise the bound by reach / precision. More takes longer.
    precision: float = 50
    #: The share of the programs that seek schedules instead of bounds, near a proof and far off.
    diving: float = 0.25
    most_diving: float = 0.25
    #: The reaches that count as near and far: shares of the likely gap, and at least these costs.
    near_and_far: tuple[float, float] = 0.3, 0.8
    least_near_and_far: tuple[int, int] = 10, 30
    #: Makespans this close, as a share or in ticks, branch together: fewer nodes, but weaker ones.
    close_share: float = 0.003
    close_ticks: int = 3
    #: A tally this near a whole number is not branched on, since one child would gain nothing.
    least_fraction: float = 0.02
    #: An untried kind is expected to gain what kinds have so far, and at first the gap over this.
    first_gain_divisor: float = 10
    #: An untried tally is expected to gain so many times more, which makes tallies come first.
    tally_preference: float = 3
    #: A gain counts up to this multiple of what prunes a node. More trusts single successes more.
    most_gain: float = 1.3


class Branch(NamedTuple):
    """The decision that made a node, and the parent's solution, to learn what it was worth."""

    choice: int  # a tally, or after all tallies a kind
    side: int  # 1 for the upper range
    distance: float  # of the parent's fractional value from that range
    tick: int
    cost: float


class Hints(NamedTuple):
    """What a node remembers for the steering."""

    duals: Floats | None = None
    branch: Branch | None = None


class Steering:
    """A node is given by its makespans in `ticks`, the bound for each in `costs`, and `limits`."""

    def __init__(
        self, lp: PatternRelaxation, weight: float, tuning: Tuning, deadline: Deadline
    ) -> None:
        self.lp, self.program, self.tuning = lp, ColumnGeneration(lp), tuning
        self.tick_cost, self.deadline = weight * lp.scale, deadline
        self.dived = 0  # linear programs
        #: For each choice and side, the gains of the bound and the distances so far.
        self.gains, self.distances = np.zeros((2, len(lp.tallies.groups) + len(lp.counts), 2))

    def stays(self, latest: float, least: float, cutoff: float) -> bool:
        """Whether the latest node comes next, given its bound and the least of all."""
        gap = min(cutoff - least, self.tuning.likely_gap * abs(least))
        return latest <= least + self.tuning.plunge * gap

    def solve(
        self, ticks: Indices, costs: Floats, limits: Limits, hints: Hints, cutoff: float
    ) -> tuple[int, PatternSolution]:
        """The index of the node's most promising makespan, and the program's solution there."""
        reach = self._reach(costs, cutoff)
        at = int(np.flatnonzero(costs <= costs.min() + self.tuning.sweep * reach)[-1])
        if hints.branch:
            at = min(int(np.searchsorted(ticks, hints.branch.tick)), len(ticks) - 1)
        if hints.duals is not None:
            self.program.centre = hints.duals
        worthwhile = costs[at] + reach / self.tuning.precision
        above, below = np.array([cutoff, worthwhile]) - ticks[at] * self.tick_cost
        return at, self.program.solve(int(ticks[at]), limits, above, below, self.deadline)

    def learn(self, hints: Hints, cost: float, cutoff: float) -> Hints:
        """Note what a node's branch has gained. Returns the hints for the node's next visit."""
        if branch := hints.branch:
            gain = min(cost - branch.cost, self.tuning.most_gain * (cutoff - branch.cost))
            self.gains[branch.choice, branch.side] += max(0.0, gain)
            self.distances[branch.choice, branch.side] += branch.distance
        return Hints(self.program.centre)

    def waits(self, costs: Floats, risen: float, cutoff: float) -> bool:
        """Whether a node goes back into the queue, since its bound has risen so far."""
        return bool(risen > costs.min() + self.tuning.patience * self._reach(costs, cutoff))

    def dive(
        self, tick: int, costs: Floats, limits: Limits, cutoff: float
    ) -> tuple[Floats, Indices] | None:
        """What `ColumnGeneration.dive` finds, if diving has had less than its share."""
        tuning, before = self.tuning, self.program.master.solves
        reaches = np.array(tuning.near_and_far) * tuning.likely_gap * abs(cutoff)
        reaches = np.maximum(reaches, tuning.least_near_and_far)
        share = np.interp(self._reach(costs, cutoff), reaches, (tuning.diving, tuning.most_diving))
        if self.dived >= share * before:
            return None
        most = cutoff - tick * self.tick_cost
        found = self.program.dive(tick, limits, most, before, self.deadline)
        self.dived += self.program.master.solves - before
        return found

    def together(self, ticks: Indices, own: Floats, at: int, cutoff: float) -> Mask:
        """The makespans around `at` to branch on: those where its prices prove nearly as much."""
        close = max(self.tuning.close_ticks, self.tuning.close_share * ticks[at])
        weak = np.flatnonzero((abs(ticks - ticks[at]) > close) & (own < 2 * own[at] - cutoff))
        near = np.zeros(len(ticks), bool)
        near[weak[weak < at].max(initial=-1) + 1 : weak[weak > at].min(initial=len(ticks))] = True
        return near

    def choice(
        self, limits: Limits, solved: PatternSolution, rejected: Floats, gap: float
    ) -> tuple[int, float] | None:
        """The fractional tally or kind whose branches have raised bounds most, and its value."""
        tuning, tallies, count = self.tuning, self.lp.tallies, len(limits.lowest)
        # Of the machines only the dearest in use count, since the others are full and alike.
        is_used = solved.tallies - tallies.kinds @ solved.rejected > 0.01
        dearest = tallies.groups[is_used].max(initial=0)
        counts = np.isin(tallies.groups, [dearest, len(self.lp.rate)])
        values = np.r_[solved.tallies * counts, rejected]
        is_tally, part = np.arange(len(values)) < count, values % 1
        lows, highs = np.r_[limits.lowest, limits.least], np.r_[limits.highest, limits.most]
        is_open = np.minimum(part, 1 - part) > np.where(is_tally, tuning.least_fraction, 1e-6)
        is_open &= (lows < values) & (values < highs)
        if not is_open.any():
            return None
        gained = self.gains[count:].sum(axis=0) + gap / tuning.first_gain_divisor + 1e-9
        usual = gained / (self.distances[count:].sum(axis=0) + 1)
        prior = np.outer(np.where(is_tally, tuning.tally_preference, 1), usual)
        expected = (self.gains + prior / 2) / (self.distances + 0.5) * np.c_[part, 1 - part]
        choice = int(np.where(is_open, np.sqrt(expected).prod(axis=1), -1).argmax())
        return choice, values[choice]

    def _reach(self, costs: Floats, cutoff: float) -> float:
        bound = float(costs.min())
        return min(cutoff - bound, self.tuning.likely_gap * abs(bound)) + 1e-9 * abs(cutoff)

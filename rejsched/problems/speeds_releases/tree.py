"""Branch and price over makespans and jobs, which lists the accepted sets that no cut rules out.

A node stands for the schedules with a range of makespans and some decisions on jobs. Every cut
gives a lower bound on their cost, whatever its prices are. Schedules leave the tree only if:

1. a cut's bound for their makespan, with the penalty rounded up, is above the cutoff, so none beats
   the best schedule (`step`); `Cuts.refine` drops such makespans for all nodes at once;
2. the same holds with the regret of one job that they decide against its price (`_fixed`);
3. their set is handed to `Candidates`, or its own bound by a cut is above the cutoff, and the
   node's bound rises to that of its other sets (`_hand_over`);
4. their set is not closed, in the sense of `dominance` (`_branch`, and `Candidates.add`).

A node is pruned when no makespan is left, it decides a job both ways, or its bound reaches the best
cost (`_push`). Every split covers the whole node, and a bound that is NaN changes nothing.
`steering` changes no bound.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.problems.shared.subset_sums import MOST_BITS, lightest, members
from rejsched.problems.speeds_releases.candidates import MOST_BYTES, Candidates
from rejsched.problems.speeds_releases.earnings import SUM_ERROR
from rejsched.problems.speeds_releases.steering import Hints, Steering
from rejsched.runtime.deadline import LimitReached


class _Stage(Enum):
    """What a node needs next. The steering may send it back for another cut."""

    CUT = auto()
    LIST = auto()
    BRANCH = auto()


@dataclass(frozen=True)
class _Node:
    """The schedules with a makespan from `low` to `high` that keep to some decisions on jobs."""

    low: int
    high: int
    accepted: Mask
    rejected: Mask
    stage: _Stage = _Stage.CUT
    hints: Hints = field(default_factory=Hints)

    def restarted(self, more_detail: bool = False) -> "_Node":
        return replace(self, stage=_Stage.CUT, hints=Hints(self.hints.level + more_detail))


class _Weakest(NamedTuple):
    """The step at which a node has its least bound, and the cut that gives this bound."""

    step: int
    cut: int
    bounds: Floats  # by that cut, for each of the node's steps


class Tree:
    """Every better schedule with a closed set is in an open node, or its set is a candidate."""

    def __init__(self, sets: Candidates, steering: Steering) -> None:
        self.best, self.cuts, self.sets, self.jobs = sets.best, sets.cuts, sets, sets.jobs
        self.steering = steering
        self.open: list[tuple[int, int, _Node]] = []
        self.tickets = itertools.count()  # among equal bounds, the oldest comes first
        must = sets.problem.must
        self._push(self.best.bound, _Node(0, self.cuts.highs[-1], must, must & False))

    @property
    def bound(self) -> int:
        return self.open[0][0] if self.open else self.best.cost

    def step(self) -> None:
        """Bound the node with the least bound by all cuts. If it stays first, run its stage."""
        if len(self.open) * (500 + 10 * self.best.problem.n) > MOST_BYTES:
            raise LimitReached("memory")
        bound, _, node = heapq.heappop(self.open)
        self.best.stats["nodes"] += 1
        cuts, cutoff = self.cuts, self.sets.cutoff
        steps = cuts.steps(node.low, node.high)
        by_cut = cuts.bounds(node.accepted, node.rejected, steps)
        bounds, ceilings = by_cut.max(axis=0), cuts.ceilings(cutoff, steps)
        if not len(live := np.flatnonzero(~(bounds > ceilings))):
            return
        first, last = live[[0, -1]]
        node = replace(
            node, low=cuts.lows[steps.start + first], high=cuts.highs[steps.start + last]
        )
        if (fixed := self._fixed(node, (ceilings - by_cut)[:, live].max(axis=1))) is not node:
            return self._push(bound, fixed)
        at = int(live[bounds[live].argmin()])
        cut, least = int(by_cut[:, at].argmax()), bounds[at]
        weakest = _Weakest(steps.start + at, cut, by_cut[cut, first : last + 1])
        cuts.last_used[cut] = cuts.work
        if (own := self._whole(cuts.rounded_up(bounds, steps)[live].min())) > bound:
            self._push(own, node)
        elif cuts.lows[weakest.step] < cuts.highs[weakest.step] and cuts.refine(cutoff):
            self._push(bound, node.restarted())
        elif node.stage is _Stage.CUT or self.steering.wants_another_cut(node.hints, least):
            self._cut(bound, node, weakest)
        elif node.stage is _Stage.LIST:
            self._list(bound, node, weakest)
        else:
            self._branch(bound, node)

    def _regrets(self, node: _Node, prices: Floats) -> Floats:
        """No more than deciding each job against its price adds to a cut's bound on the node."""
        cuts, e = self.cuts, np.where(node.accepted, 0, self.jobs.penalties)
        regrets = abs(e - prices) - SUM_ERROR * (e + prices + self.sets.cutoff)
        # If a job cannot end by one of the node's makespans, the bound may hold its regret already.
        is_late = cuts.first_steps > cuts.steps(node.low, node.high).start
        is_void = node.accepted | node.rejected | (is_late & (e >= prices))
        return np.where(is_void | ~(regrets > 0), 0, regrets)

    def _fixed(self, node: _Node, slacks: Floats) -> _Node:
        """Decide each job whose regret is more than some cut's slack at every makespan."""
        prices, e = self.cuts.prices, self.jobs.penalties
        is_sure = self._regrets(node, prices) > np.maximum(slacks, 0)[:, None]
        self.cuts.work += 50 + prices.size / 100
        if not is_sure.any():
            return node
        accepted, rejected = ((is_sure & side).any(axis=0) for side in (e >= prices, e < prices))
        stage = _Stage.LIST if node.stage is _Stage.BRANCH else node.stage
        return replace(
            node, accepted=node.accepted | accepted, rejected=node.rejected | rejected, stage=stage
        )

    def _cut(self, bound: int, node: _Node, weakest: _Weakest) -> None:
        """Add a cut to the pool. The node's next visit applies it."""
        decisions = node.accepted, node.rejected
        hints = self.steering.cut_node(*decisions, node.hints, weakest.step, weakest.cut)
        self._push(bound, replace(node, stage=_Stage.LIST, hints=hints))

    def _list(self, bound: int, node: _Node, weakest: _Weakest) -> None:
        """List sets for the makespans at which the cut is about as good. Split off the others."""
        cuts, bounds = self.cuts, weakest.bounds
        start = cuts.steps(node.low, node.high).start
        at = weakest.step - start
        weak = np.flatnonzero(bounds < self.steering.as_good_as(bounds[at]))
        first, end = weak[weak < at].max(initial=-1) + 1, weak[weak > at].min(initial=len(bounds))
        low, high = cuts.lows[start + first], cuts.highs[start + end - 1]
        self._push(bound, replace(node.restarted(), high=low - 1))
        self._push(bound, replace(node.restarted(), low=high + 1))
        node = replace(node, low=low, high=high, stage=_Stage.BRANCH)
        rest = self._hand_over(node, weakest.cut, bounds[first:end])
        self._push(max(bound, self._whole(rest)), node)

    def _branch(self, bound: int, node: _Node) -> None:
        """Start again with more detailed cuts, or at the last level decide a job both ways."""
        if node.hints.level + 1 < len(self.steering.details):
            self._push(bound, node.restarted(more_detail=True))
        else:
            accepted, rejected = self.sets.dominance.around(node.hints.job)
            self._push(bound, replace(node.restarted(), accepted=node.accepted | accepted))
            self._push(bound, replace(node.restarted(), rejected=node.rejected | rejected))

    def _push(self, bound: int, node: _Node) -> None:
        is_empty = node.low > node.high or (node.accepted & node.rejected).any()
        if bound < self.best.cost and not is_empty:
            heapq.heappush(self.open, (bound, next(self.tickets), node))

    def _whole(self, bound: float) -> int:
        """A float bound as a cost, which is a whole number. NaN gives 0."""
        bound = bound if bound > 0 else 0.0
        above, below = min(bound, 2 * self.sets.cutoff + 1).as_integer_ratio()
        return -(-above * self.jobs.scale // below)

    def _hand_over(self, node: _Node, cut: int, bounds: Floats) -> float:
        """Hand over the node's sets with the least bounds by one cut. Returns a bound on the rest.

        `bounds` are the cut's, for the node's steps. A set adds its jobs' regrets to them.
        """
        cuts, e, prices = self.cuts, self.jobs.penalties, self.cuts.prices[cut]
        steps = cuts.steps(node.low, node.high)
        free = np.flatnonzero(~node.accepted & ~node.rejected & (cuts.first_steps < steps.stop))
        usual = node.accepted.copy()
        usual[free] = e[free] >= prices[free]
        regrets, base = self._regrets(node, prices)[free], bounds.min()
        slack = (cuts.ceilings(self.sets.cutoff, steps) - bounds).max()
        # A regret that is counted as 0 only lowers bounds, and makes either choice the usual one.
        is_tied = self.steering.ties(node.hints, usual, free, regrets, slack)
        usual[free] ^= is_tied
        regrets[is_tied] = 0
        order = self.steering.list_order(usual[free], regrets)
        listed, most = self.steering.list_sizes()
        order, rest = order[:MOST_BITS], regrets[order[MOST_BITS:]].min(initial=np.inf)
        sums, masks = lightest(regrets[order], np.fmin(slack, rest), listed + 1)
        cuts.work += len(sums) / 2
        jobs = free[order]
        choices = usual[jobs] ^ (members(masks[:listed], len(jobs)) > 0)
        rows, firsts = self.sets.screen(usual, jobs, choices)
        sets = np.tile(usual, (len(rows[:most]), 1))
        sets[:, jobs] = choices[rows[:most]]
        self.sets.add(sets, firsts[:most])
        rest = min(sums[listed:].min(initial=rest), sums[rows[most:]].min(initial=rest))
        return math.inf if rest > slack or rest == math.inf else float(base + rest)

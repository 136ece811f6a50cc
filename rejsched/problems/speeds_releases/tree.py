"""Branch and price over makespans and jobs, which lists the accepted sets that no cut rules out."""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.problems.shared.subset_sums import MOST_BITS, lightest, members
from rejsched.problems.speeds_releases.candidates import MOST_BYTES, Candidates
from rejsched.problems.speeds_releases.earnings import SUM_ERROR
from rejsched.problems.speeds_releases.master import Penalties
from rejsched.runtime.deadline import LimitReached

_MOST_SETS, _MOST_JOBS = 1000, 300_000  # in one list
_NEAR = 0.1  # a bound that is within this share of the gap of another is about as good


@dataclass(frozen=True)
class _Node:
    """The schedules with a makespan from `low` to `high` that keep to some decisions on jobs."""

    low: int
    high: int
    accepted: Mask
    rejected: Mask
    level: int = 0  # of detail
    value: float = math.inf  # the least bound at a makespan for which it sought a cut
    cuts: int = 0  # since `value` was infinite
    doubt: Floats | None = None  # how much work of each job its last linear program had split off
    is_listed: bool = False


class Tree:
    """Every schedule that beats the best one is in an open node, or its set is a candidate.

    Of sets that differ only by exchanging twins, that holds for the cheapest.
    """

    def __init__(self, sets: Candidates) -> None:
        self.best, self.cuts, self.sets, self.jobs = sets.best, sets.cuts, sets, sets.jobs
        self.most_sets = min(_MOST_SETS, _MOST_JOBS // (sets.problem.n + 1) + 1)
        self.open: list[tuple[int, int, _Node]] = []
        self.tickets = itertools.count()  # among equal bounds, the oldest comes first
        must = sets.problem.must
        self._push(self.best.bound, _Node(0, self.cuts.highs[-1], must, must & False))

    @property
    def bound(self) -> int:
        return self.open[0][0] if self.open else self.best.cost

    def step(self) -> None:
        """Give the node with the least bound a cut, or list its sets, or else branch on a job."""
        if len(self.open) * (500 + 10 * self.best.problem.n) > MOST_BYTES:
            raise LimitReached("memory")
        bound, _, node = heapq.heappop(self.open)
        self.best.stats["nodes"] += 1
        cuts, cutoff = self.cuts, self.sets.cutoff
        steps = cuts.steps(node.low, node.high)
        by_cut = cuts.bounds(node.accepted, node.rejected, steps)
        bounds = by_cut.max(axis=0)
        if not (bounds <= cutoff).any():
            return None
        step = int(bounds.argmin())
        cut, at, least = int(by_cut[:, step].argmax()), steps.start + step, bounds[step]
        cuts.last_used[cut] = cuts.work
        first, last = steps.start + np.flatnonzero(bounds <= cutoff)[[0, -1]]
        node = replace(node, low=cuts.lows[first], high=cuts.highs[last])
        if (own := self._whole(least)) > bound:
            return self._push(own, node)
        if cuts.lows[at] < cuts.highs[at] and cuts.refine(cutoff):
            return self._push(bound, replace(node, value=math.inf, is_listed=False))
        near = least - _NEAR * (cutoff - least)
        # More cuts than the pool holds would only evict each other.
        has_room = node.cuts <= len(cuts.prices)
        if node.value == math.inf or (node.value - least > least - near and has_room):
            return self._push(bound, self._with_cut(node, at, cut))
        if not node.is_listed:
            weak = steps.start + np.flatnonzero(by_cut[cut] < near)
            first = max(first, weak[weak < at].max(initial=-1) + 1)
            last = min(last, weak[weak > at].min(initial=steps.stop) - 1)
            low, high = cuts.lows[first], cuts.highs[last]
            self._push(bound, replace(node, high=low - 1, value=math.inf))
            self._push(bound, replace(node, low=high + 1, value=math.inf))
            node = replace(node, low=low, high=high, is_listed=True)
            base = by_cut[cut, first - steps.start : last - steps.start + 1].min()
            return self._push(max(bound, self._whole(self._list(node, cut, base))), node)
        node = replace(node, value=math.inf, is_listed=False)
        if node.level + 1 < len(self.sets.details):
            return self._push(bound, replace(node, level=node.level + 1))
        assert node.doubt is not None
        accepted, rejected = self.sets.twins.around(int(node.doubt.argmax()))
        self._push(bound, replace(node, accepted=node.accepted | accepted))
        return self._push(bound, replace(node, rejected=node.rejected | rejected))

    def _push(self, bound: int, node: _Node) -> None:
        if bound < self.best.cost and node.low <= node.high:
            heapq.heappush(self.open, (bound, next(self.tickets), node))

    def _whole(self, bound: float) -> int:
        """A float bound as a cost, which is a whole number."""
        above, below = min(bound, 2 * self.sets.cutoff + 1).as_integer_ratio()
        return -(-above * self.jobs.scale // below)

    def _with_cut(self, node: _Node, step: int, near: int) -> _Node:
        cuts, e, steps = self.cuts, self.jobs.penalties, slice(step, step + 1)
        gap = self.sets.cutoff - cuts.bounds(node.accepted, node.rejected, steps).max()
        first = np.where(node.accepted, np.inf, np.where(node.rejected, 0, e))
        penalties = Penalties(first, np.maximum(first, e + 2 * gap))
        target = self.sets.cutoff - cuts.times[step] - e[node.rejected].sum()
        detail = self.sets.details[node.level]
        shares = self.sets.cut(cuts.highs[step], penalties, detail, near, target)
        shares = self.sets.twins.first(1 - shares)
        doubt = (np.minimum(shares, 1 - shares) + 1e-3) * self.jobs.lengths
        doubt[node.accepted | node.rejected] = -np.inf
        value = min(node.value, cuts.bounds(node.accepted, node.rejected, steps).max())
        count = 1 + node.cuts * (node.value < math.inf)
        return replace(node, value=value, cuts=count, doubt=doubt, is_listed=False)

    def _list(self, node: _Node, cut: int, base: float) -> float:
        """Hand over the node's sets with the least bounds by one cut. Returns a bound on the rest.

        `base` is the cut's bound on the node. Deciding a job against its price adds the difference.
        """
        cuts, e, prices = self.cuts, self.jobs.penalties, self.cuts.prices[cut]
        steps = cuts.steps(node.low, node.high)
        free = np.flatnonzero(~node.accepted & ~node.rejected & (cuts.first_steps < steps.stop))
        usual = node.accepted.copy()
        usual[free] = e[free] >= prices[free]
        regrets = abs(e[free] - prices[free]) - SUM_ERROR * (e[free] + prices[free] + abs(base))
        # If a job cannot end by some of the node's makespans, `base` may hold its regret already.
        regrets[(regrets < 0) | (usual & (cuts.first_steps > steps.start))[free]] = 0
        order, most = np.argsort(regrets, kind="stable"), self.most_sets
        order, others = order[:MOST_BITS], regrets[order[MOST_BITS:]]
        limit = min(self.sets.cutoff - base, rest := others.min(initial=np.inf))
        sums, masks = lightest(regrets[order], limit, most + 1)
        sets = np.tile(usual, (len(masks[:most]), 1))
        sets[:, free[order]] ^= members(masks[:most], len(order)) > 0
        self.sets.add(sets)
        return float(base + sums[most:].min(initial=rest))

"""The linear program in which each machine may run a mix of patterns.

It suggests prices. Its `_bound` is worked out from those afresh, and `load_search` proves with it.
"""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.shared.linear_program import LinearProgram
from rejsched.problems.speeds_releases.earnings import SUM_ERROR, GroupPrices
from rejsched.problems.speeds_releases.pricing import Pricing
from rejsched.runtime.deadline import Deadline

#: Prices of work, in units of what it adds to the makespan of all machines.
_FIRST_TOLL, _DEAR, _DEAREST = 0.02, 300, 1e7
_LAST = 0.005
_MOST_ROUNDS = 400
_SMOOTHING = 0.7
_SHARE = 0.1  # of the distance to the target, by which a bound may fall short of the best


class Penalties(NamedTuple):
    """What the program pays for rejecting nearly all of a job, and for its `_LAST` share.

    The optimum seldom fixes the prices of rejected jobs. A dearer last share picks high ones, and
    those rule out many more sets.
    """

    first: Floats
    last: Floats


class PatternMaster:
    """The least penalty at one makespan. Rows: classes of groups, kinds of machine, energy."""

    def __init__(self, pricing: Pricing, penalties: Penalties, deadline: Deadline) -> None:
        self.pricing, self.deadline, jobs = pricing, deadline, pricing.groups.jobs
        members, group = pricing.groups.members, pricing.groups.of_member
        is_whole = pricing.groups.is_whole
        self.lengths = np.where(is_whole[group], pricing.work[group], jobs.lengths[members])
        self.work_unit = float(self.lengths.mean()) if len(members) else 1.0
        self.price_unit = 1 / float((1 / jobs.paces).sum())
        # A machine far too dear for the budget must not make the others' entries vanish.
        affordable = 100 * jobs.budget / (float(jobs.lengths.sum()) or 1.0)
        self.energy_unit = min(float(jobs.energies.mean()), affordable) or 1.0
        self.row, row = pricing.groups.classes, pricing.groups.classes[group]
        self.firsts = np.unique(self.row, return_index=True)[1]  # the first group of each row
        work, groups, kinds = self.lengths / self.work_unit, len(self.firsts), len(pricing.counts)
        budget = jobs.budget / self.work_unit / self.energy_unit
        lower = np.r_[np.bincount(row, work, groups), np.full(kinds + 1, -np.inf)]
        upper = np.r_[np.full(groups, np.inf), pricing.counts, budget]
        self.lp, self.rows = LinearProgram(lower, upper), len(lower)
        self.kind_rows = slice(groups, groups + kinds)
        self.penalties = np.array(penalties)[:, members]
        worth = self.penalties / self.lengths / self.price_unit
        dear = min(_DEAREST, _DEAR + 2 * worth[worth < np.inf].max(initial=0))
        first, last = np.minimum(worth, dear)
        self.last_share = _LAST * (whole := is_whole[group])
        self.rejections = self._add_rejections(row, work * (1 - self.last_share), first)
        self._add_rejections(row[whole], work[whole] * _LAST, last[whole])
        self.lp.add(-np.eye(1, self.rows, self.rows - 1), _DEAREST)  # energy past the budget
        self.exchanges = self._add_exchanges()
        self.first_pattern = len(self.lp)
        self.kinds, self.loads = np.zeros(0, np.int64), np.zeros(0)  # of each pattern

    def best_prices(
        self, start: GroupPrices, target: float, tolerance: float
    ) -> tuple[GroupPrices, float]:
        """Prices that bound the penalty nearly as well as any, for their distance from `target`,
        and that bound. This is column generation, between the duals and the best prices so far."""
        centre, (bound, added) = start, self._bound(start)
        self._add_patterns(added)
        for _ in range(_MOST_ROUNDS if bound < np.inf else 0):
            self.deadline.count_work(250)
            if not self.lp.solve(self.deadline):
                break
            value, own = self.lp.objective * self.price_unit * self.work_unit, self._duals()
            rents = -self.lp.tableau.duals[self.kind_rows] * self.price_unit * self.work_unit
            enough, new = max(tolerance, _SHARE * abs(target - bound)), 0 * added
            for weight in (_SMOOTHING, _SMOOTHING / 2, 0) if value - bound > enough else ():
                trial = GroupPrices(
                    weight * centre.work + (1 - weight) * own.work,
                    weight * centre.energy + (1 - weight) * own.energy,
                )
                found, patterns = self._bound(trial)
                if found > bound:
                    centre, bound = trial, found
                spent = patterns.sum(axis=1) * self.pricing.energies * own.energy
                gains = patterns @ own.work - spent - rents
                new = patterns * (gains > tolerance / (2 * self.pricing.counts.sum()))[:, None]
                if new.any():
                    break
            # Patterns come twice in a row if they gain less than the simplex method can see.
            if new.any() and not np.array_equal(added, added := new):
                self._add_patterns(new)
            elif not self._loosens(enough / 10):
                break
        return centre, bound

    def limit_loads(self, least: Indices, most: Indices) -> None:
        """Keep each kind of machine to loads in this range of ticks."""
        self.pricing.least, self.pricing.most = least, most
        counts = self.pricing.counts.astype(float)
        self.lp.bound(self.kind_rows, counts * (least > 0), counts)
        is_allowed = (least[self.kinds] <= self.loads) & (self.loads <= most[self.kinds])
        self.lp.bound(slice(self.first_pattern, len(self.lp)), 0, np.where(is_allowed, np.inf, 0))

    def uses(self) -> Floats:
        """The machines that run each pattern in the last solution."""
        return self.lp.solution[self.first_pattern :]

    def rejected_shares(self) -> Floats:
        """Of each member, in the last solution."""
        return self.lp.solution[self.rejections] / self.lp.tableau.upper[self.rejections]

    def _bound(self, prices: GroupPrices) -> tuple[float, Floats]:
        """Every term has a margin for rounding, so it is proved if the earnings are."""
        pricing, groups = self.pricing, self.pricing.groups
        self.deadline.count_work(len(self.lengths) / 100)
        earned, patterns = pricing.best_patterns(prices, self.deadline)
        pi = prices.work[groups.of_member] * self.lengths
        first, last = np.minimum(self.penalties, pi) * (1 - SUM_ERROR)
        energy = prices.energy * groups.jobs.budget * (1 + SUM_ERROR)
        paid = first.sum() + self.last_share @ (last - first)
        return paid - energy - earned @ pricing.counts, patterns

    def _duals(self) -> GroupPrices:
        duals = self.lp.tableau.duals * self.price_unit
        work = np.maximum(duals[self.row], 0)
        return GroupPrices(work, max(0.0, -duals[-1] / self.energy_unit))

    def _add_rejections(self, group: Indices, work: Floats, worth: Floats) -> Indices:
        """A column for each job, or in a large instance for a group's jobs of like worth.

        Returns each job's column.
        """
        kinds = len(work) if len(work) <= 1000 else 60
        kind = np.argsort(np.argsort(worth)) * kinds // max(len(work), 1)
        _, first, column = np.unique(group * kinds + kind, return_index=True, return_inverse=True)
        total, columns = np.bincount(column, work), len(self.lp) + column
        costs = np.bincount(column, work * worth) / np.maximum(total, np.finfo(float).tiny)
        self.lp.add(1.0 * (group[first, None] == np.arange(self.rows)), costs, total.astype(float))
        return np.asarray(columns)

    def _add_exchanges(self) -> slice:
        """Work may stand in for that of a neighbouring group, at a toll. That keeps their prices
        close, as the best ones mostly are. Returns those columns."""
        is_whole, first = self.pricing.groups.is_whole[self.firsts], len(self.lp)
        own, divisible = np.eye(len(is_whole), self.rows), np.flatnonzero(~is_whole)
        self.lp.add(np.r_[own[1:] - own[:-1], own[:-1] - own[1:]], _FIRST_TOLL)
        tolled = slice(first, len(self.lp))
        # If either is divisible, work may stand in for earlier work at no toll.
        pairs = [(k, later) for k in range(len(own)) for later in divisible[divisible > k][:1]]
        pairs += [
            (k, at) for at in np.flatnonzero(is_whole) for k in divisible[divisible < at][-1:]
        ]
        earlier, later = np.array(pairs, np.int64).reshape(-1, 2).T
        self.lp.add(own[earlier] - own[later], 0.0)
        return tolled

    def _loosens(self, little: float) -> bool:
        """Raise the tolls that are paid, unless they come to little in all."""
        tolls, used = self.lp.tableau.cost[self.exchanges], self.lp.solution[self.exchanges]
        if is_needed := bool(tolls @ used * self.price_unit * self.work_unit > little):
            self.lp.charge(self.exchanges, np.where(used > 0, 10 * tolls, tolls))
        return is_needed

    def _add_patterns(self, patterns: Floats) -> None:
        used = np.flatnonzero(patterns.any(axis=1))
        work = np.add.reduceat(patterns[used], self.firsts, axis=1) / self.work_unit
        loads = patterns[used].sum(axis=1)
        energy = loads * self.pricing.energies[used] / (self.work_unit * self.energy_unit)
        self.lp.add(np.column_stack([work, used[:, None] == np.arange(len(patterns)), energy]), 0.0)
        self.kinds = np.concatenate([self.kinds, used])
        self.loads = np.concatenate([self.loads, loads / self.pricing.tick])

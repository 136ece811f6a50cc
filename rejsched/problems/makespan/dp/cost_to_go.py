"""Lower bounds on the cost of every schedule that completes a vector.

They are computed in floats, and lowered by more than any rounding error before they are
rounded up to a whole number. docs/makespan.md derives them.
"""

import math

import numpy as np

from rejsched.model.integer_instance import Floats, IntegerInstance, Mask, Wholes
from rejsched.model.numbers import ROUNDING
from rejsched.problems.makespan.bounds.capacity import FluidCapacity
from rejsched.problems.makespan.bounds.ranking import best_prefix
from rejsched.problems.makespan.dp.guide import Guide
from rejsched.runtime.deadline import Deadline

_TABLE_CELLS = 12_000_000
_TABLE_JOBS = 2000  # with more, the table is too coarse to add anything to the prices
_PRICE_STEPS = np.array([0, 0.5, 0.75, 0.9, 1.1, 1.33, 2])


class CostToGo:
    """Bounds for the vectors of each layer, when jobs are taken longest first."""

    def __init__(
        self, problem: IntegerInstance, deadline: Deadline, cells: int = _TABLE_CELLS
    ) -> None:
        self.problem, self._capacity = problem, FluidCapacity(problem.rates, problem.budget)
        self.order = np.argsort(-problem.p_float, kind="stable")
        self._error = ROUNDING * (1 + (problem.n + problem.m) / 8)  # sums of that many terms
        deadline.check()
        accepted, prices = self._margin()
        self._set_prices(prices)
        deadline.check()
        self._table: list[Floats] = []
        if problem.n <= _TABLE_JOBS:
            accepted = self._fill_table(cells, deadline)
        self.guide = Guide(self._capacity, (problem.p_float * accepted)[self.order])

    def bounds(self, layer: int, vectors: Wholes) -> Floats:
        """A bound for each column of loads and penalty, once `layer` jobs are placed."""
        m = self.problem.m
        loads, penalty = vectors[:m].astype(float), vectors[m].astype(float)
        priced = np.einsum("ki,iv->kv", self._weights, np.vstack([loads, loads.max(axis=0)]))
        priced += self._rest[layer][self._price_of, None] - self._credit[:, None]
        bounds = priced.max(axis=0)
        if self._table:
            row = self._table[layer]
            ticks = np.minimum(vectors[:m].sum(axis=0) // self._tick, len(row) - 1)
            bounds = np.maximum(bounds, row[ticks.astype(np.int64)])
        return self._proven(bounds + penalty)

    def guess_bounds(self) -> Floats:
        """For Q = each p, then each e: a bound on the schedules in which that job sets Q."""
        p, e = self.problem.p_float, self.problem.e_float
        q = np.append(p, e)
        gain = e - self._prices[0] * p
        to_reject, to_accept = np.maximum(gain, 0), np.maximum(-gain, 0)
        own = np.append(np.where(e < p, to_accept, 0), np.where(p < e, to_reject, 0))
        forced = _sum_above(p, to_reject, q) + _sum_above(e, to_accept, q)
        root = self._rest[0][0] - self._credit[0]
        return self._proven(np.maximum(root + (forced + own) * (1 - self._error), q))

    def _proven(self, bounds: Floats) -> Floats:
        return np.where(np.isnan(bounds), 0, np.ceil(bounds * (1 - self._error)))

    def _margin(self) -> tuple[Mask, Floats]:
        """The jobs that the relaxation accepts, and prices of work around its marginal one."""
        problem, ratios = self.problem, self.problem.penalty_per_time
        ranked = np.argsort(-ratios)
        count, _ = best_prefix(problem, self._capacity, ranked)
        work = float(problem.p_float[ranked[:count]].sum())
        high, low = np.concatenate([[np.inf], ratios[ranked], [0]])[count : count + 2]
        step = work * 1e-6 + 1e-3
        before, after = self._capacity.makespans(np.array([work, work + step])).tolist()
        slope = (after - before) / step if after < math.inf else low
        prices = np.nan_to_num([min(max(slope, low), high), low, high, 1 / problem.m], posinf=0)
        accepted = np.zeros(problem.n, dtype=bool)
        accepted[ranked[:count]] = True
        return accepted, np.append(prices, prices[0] * _PRICE_STEPS)

    def _set_prices(self, prices: Floats) -> None:
        """Pair each price θ of work with prices λ of energy such that Σ max(0, θ − λ·r_i) ≤ 1."""
        problem = self.problem
        rates = np.array(problem.rates, dtype=float)
        if free := problem.rates.count(0):
            prices = np.minimum(prices, 1 / free)
        paid = np.unique(rates[free:])
        marginal = paid[:: len(paid) // 3 + 1] if len(paid) > 3 else paid
        counts, sums = np.arange(free, problem.m) + 1, rates[free:].cumsum()
        rows, price_of, credit = [], [], []
        for index, theta in enumerate(prices):
            if theta in prices[:index]:
                continue
            least = ((counts * theta - 1) / sums).max(initial=0)
            for lam in {least, *(theta / rate for rate in marginal if theta / rate > least)}:
                left = max(0, 1 - np.maximum(theta - lam * rates, 0).sum())
                rows.append(np.append(np.maximum(theta, lam * rates), left))
                price_of.append(index)
                budget = lam * float(problem.budget)
                scale = budget + (theta * problem.m + 1) * problem.p_float.sum()
                credit.append(budget + self._error * scale)
        self._prices, self._price_of = prices, np.array(price_of)
        self._weights, self._credit = np.array(rows), np.array(credit)
        p, e = problem.p_float[self.order[::-1], None], problem.e_float[self.order[::-1], None]
        self._rest = np.vstack([0 * prices, np.minimum(e, p * prices)]).cumsum(axis=0)[::-1]

    def _fill_table(self, cells: int, deadline: Deadline) -> Mask:
        """Per layer and accepted work: the least further penalty plus fluid makespan.

        Lengths are rounded down to whole ticks. Returns jobs that attain the least of all.
        """
        problem = self.problem
        lengths, penalties = problem.p[self.order].tolist(), problem.e_float[self.order]
        step, total = math.gcd(*lengths) or 1, sum(lengths)  # every load is a multiple of step
        most = min(total, problem.budget // problem.rates[0]) if problem.rates[0] else total
        width = min(cells // (problem.n + 1), 2 ** min(problem.n + 4, 20))
        self._tick = step * (most // step // width + 1)
        work = np.arange(most // self._tick + 1) * float(self._tick)
        row = np.ceil(self._capacity.makespans(work) / float(step)) * float(step)
        shifts = [min(p // self._tick, len(row)) for p in lengths]
        rows = [row]
        for shift, e in zip(shifts[::-1], penalties[::-1], strict=True):
            deadline.check()
            row = row + e
            fits = row[: len(row) - shift]
            np.minimum(fits, rows[-1][shift:], out=fits)
            rows.append(row)
        self._table = rows[::-1]
        tick, accepted = 0, np.zeros(problem.n, dtype=bool)
        for layer, (shift, e) in enumerate(zip(shifts, penalties, strict=True)):
            if self._table[layer][tick] < self._table[layer + 1][tick] + e:
                tick += shift
                accepted[self.order[layer]] = True
        return accepted


def _sum_above(keys: Floats, values: Floats, limits: Floats) -> Floats:
    """For each limit, the sum of the values whose key exceeds it."""
    order = np.argsort(keys)
    tails = np.append(0, values[order[::-1]]).cumsum()[::-1]
    by_size, sums = np.argsort(limits), np.empty(len(limits))
    sums[by_size] = tails[np.searchsorted(keys[order], limits[by_size], side="right")]
    return sums

"""Cuts from the machines' tails. A *tail* is a machine's work on the jobs released from a time on.

With a makespan T, the tail from t on takes at most T − t. Give each of some tails a price, and
energy too. A job is then charged for its energy and for each tail that it is part of, and the
charges of the accepted jobs are at most the value of the budget and of the room in all tails.
That holds for any prices. `tail_program` only suggests them.
"""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.speeds_releases.earnings import SUM_ERROR, machine_kinds
from rejsched.problems.speeds_releases.float_instance import FloatInstance

_MOST_PAIRS = 500_000  # of a job and a kind of machine. More give stronger cuts, and take longer.


class TailPrices(NamedTuple):
    starts: list[int]  # of the tails: rising times, of which the first is 0
    work: Floats  # of a unit in each tail, by start and kind of machine
    energy: float


class Tails:
    """Arrays with two axes have a row for each job, and a column for each kind of machine.

    If there are too many kinds, those next to each other in energy are pooled. A pool is taken to
    be as cheap as its cheapest machine and as fast as its fastest, with the room of all of them.
    """

    def __init__(self, problem: UniformInstance, jobs: FloatInstance) -> None:
        self.problem, self.jobs = problem, jobs
        firsts = machine_kinds(problem)[0]
        count = min(len(firsts), max(1, _MOST_PAIRS // max(1, problem.n)))
        firsts = [firsts[k * len(firsts) // count] for k in range(count)]
        pools = [problem.paces[i:end] for i, end in pairwise([*firsts, problem.m])]
        self._paces = [min(pool) for pool in pools]
        self._is_mixed = [min(pool) < max(pool) for pool in pools]
        self.paces, self.energies = np.minimum.reduceat(jobs.paces, firsts), jobs.energies[firsts]
        #: So many copies of its fastest machine do as much work as the pool.
        self.counts = np.array(
            [sum(own / x for x in pool) for own, pool in zip(self._paces, pools, strict=True)]
        )
        self._order = jobs.latest_first[::-1]
        self.releases = [problem.releases[j] for j in self._order.tolist()]  # rising
        # A job on a dearer machine must leave enough energy for the others that must run.
        required = jobs.lengths[problem.must].sum() + jobs.lengths * ~problem.must
        energy = np.outer(jobs.lengths, self.energies - self.energies[0] * (1 + SUM_ERROR))
        energy += (required * self.energies[0])[:, None]
        ends = jobs.releases[:, None] + np.outer(jobs.lengths, self.paces)
        #: No schedule with a shorter makespan runs the job there.
        self.ends = np.where(energy * (1 - SUM_ERROR) > jobs.budget, np.inf, ends * (1 - SUM_ERROR))

    def last_start(self, starts: list[int]) -> Indices:
        """For each job, the last of the tails that it is part of."""
        firsts, last = [bisect_left(self.releases, t) for t in starts], self._order.copy()
        last[self._order] = np.searchsorted(firsts, np.arange(len(last)), side="right") - 1
        return last

    def cut(self, prices: TailPrices, makespan: int, highs: list[int]) -> tuple[Floats, Floats]:
        """The jobs' prices, and no less than their sum over a set that meets each of `highs`.

        A job's price is its least charge on the machines where it can end by `makespan`.
        """
        problem, jobs = self.problem, self.jobs
        work, energy = np.maximum(prices.work, 0), max(prices.energy, 0)
        rates = work.cumsum(axis=0) + energy * self.energies
        charges = rates[self.last_start(prices.starts)] * jobs.lengths[:, None]
        least = charges.min(axis=1)
        pi = np.where(self.ends <= makespan / jobs.scale, charges, np.inf).min(axis=1)
        pi = np.where(pi == np.inf, least, pi)
        # Once a longer makespan opens a cheaper machine to a job, its price may be too high.
        opens = np.where(charges < pi[:, None], self.ends, np.inf).min(axis=1)
        steps = np.searchsorted([high / jobs.scale for high in highs], opens)
        total = np.bincount(steps, pi - least, len(highs) + 1)[:-1].cumsum() + energy * jobs.budget
        all_work, paces = sum(problem.lengths), self._paces
        times = np.array(
            highs, np.int64 if max(problem.horizon, *highs, *paces) < 2**62 else object
        )
        for k, kind in zip(*np.nonzero(work), strict=True):
            # Each machine does whole units of work, but a pool of several speeds must round up.
            room = (times - prices.starts[k]) // paces[kind] + self._is_mixed[kind]
            room = np.clip(room, 0, all_work)
            total += work[k, kind] * self.counts[kind] * room.astype(float)
        return pi * (1 - SUM_ERROR), total * (1 + SUM_ERROR)

"""The pattern that earns a machine the most by one makespan.

Going back in time from the makespan, a job fits if it and the later jobs can run after its release.
A machine's energy depends only on its load, so one table by load serves all machines of a speed.
"""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.problems.speeds_releases.earnings import (
    DIVISIBLE,
    SUM_ERROR,
    GroupPrices,
    Groups,
    in_ticks,
)
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel


class _Machines(NamedTuple):
    """Each takes a load from `least` to `most` ticks, and only one that is `allowed`."""

    tolls: Floats  # of a tick
    least: Indices
    most: Indices
    allowed: Mask


class Pricing:
    """Each of the `machines` stands for some `counts` of equal ones.

    Lengths are rounded to the nearest tick, which suggests good prices with few ticks. But the
    earnings prove something only if a tick is one unit of work.
    """

    def __init__(
        self, groups: Groups, makespan: int, machines: list[int], counts: Indices, most_ticks: int
    ) -> None:
        problem, jobs, firsts = groups.problem, groups.jobs, groups.firsts
        self.groups, self.counts, self.energies = groups, counts, jobs.energies[machines]
        paces = sorted({problem.paces[i] for i in machines})
        self.by_pace = [np.flatnonzero([problem.paces[i] == p for i in machines]) for p in paces]
        self.tick = tick = groups.tick(makespan, len(machines), most_ticks)
        self.sizes = groups.sizes(tick, tick // 2)
        self.sizes[self.sizes == 0] = 1
        self.work = abs(self.sizes) * float(tick)  # of one item
        rooms = [max(0, makespan - problem.releases[j]) for j in firsts]
        self.caps = in_ticks(rooms, [pace * tick for pace in paces])
        # Rounding must not decide whether a job fits a machine at all.
        fits = in_ticks(rooms, paces) >= jobs.lengths[firsts]
        caps = np.maximum(self.caps, np.where(fits, self.sizes, 0))
        self.caps = np.maximum.accumulate(caps[:, ::-1], axis=1)[:, ::-1].copy()
        top = int(self.caps.max(initial=0))
        self.least, self.most = np.zeros_like(counts), np.full_like(counts, top)
        self.allowed = np.ones(top + 1, dtype=bool)

    def best_patterns(self, prices: GroupPrices, deadline: Deadline) -> tuple[Floats, Floats]:
        """No less than each machine's earnings, and the work of each group in its best pattern.

        A machine that has no pattern within its limits earns −∞.
        """
        gains = prices.work * self.work * (1 + SUM_ERROR)
        tolls = prices.energy * self.energies * (self.tick * (1 - SUM_ERROR))
        earned, items = np.empty(len(tolls)), np.empty((len(tolls), len(gains)))
        for caps, own in zip(self.caps, self.by_pace, strict=True):
            deadline.check()
            machines = _Machines(tolls[own], self.least[own], self.most[own], self.allowed)
            earned[own], items[own] = _best_loads(self.sizes, caps, gains, machines)
        deadline.count_work(
            30 * len(self.caps) + (self.caps @ (1 + 5 * (self.sizes < 0))).sum() / 4000
        )
        return earned, items * self.work


@kernel
def _best_loads(
    sizes: Indices, caps: Indices, gains: Floats, machines: _Machines
) -> tuple[Floats, Floats]:
    """Each machine's most gain less tolls, and its items. The caps never rise with the group.

    After each group, from the last on, `best[load]` is the most gain at exactly that load.
    """
    n, top = len(sizes), caps[0] if len(caps) else 0
    best, other = np.full(top + 1, -np.inf), np.full(top + 1, -np.inf)
    taken, best[0] = np.empty((n, top + 1), dtype=np.bool_), 0.0
    for k in range(n - 1, -1, -1):
        size, gain = abs(sizes[k]), gains[k]
        own, took = best[size : caps[k] + 1], taken[k, size:]
        if sizes[k] == DIVISIBLE:
            last = best[0]
            for t in range(len(own)):
                took[t] = last + gain > own[t]
                own[t] = last = max(own[t], last + gain)
        elif len(own):
            into = other[size:]
            for t in range(len(own)):
                with_job = best[t] + gain
                took[t] = with_job > own[t]
                into[t] = with_job if with_job > own[t] else own[t]
            for t in range(size):
                other[t] = best[t]
            best, other = other, best
    tolls, least, most, allowed = machines
    earned, items = np.full(len(tolls), -np.inf), np.zeros((len(tolls), n))
    for i in range(len(tolls)):
        load, gain, toll = 0, -np.inf, tolls[i]
        for t in range(min(most[i], top), least[i] - 1, -1):
            if best[np.uint64(t)] - toll * t > gain and allowed[t]:  # unsigned is quicker
                load, gain = t, best[t] - toll * t
        earned[i] = gain
        for k in range(n):
            while abs(sizes[k]) <= load <= caps[k] and taken[k, load]:
                items[i, k], load = items[i, k] + 1, load - abs(sizes[k])
                if sizes[k] != DIVISIBLE:
                    break
    return earned, items

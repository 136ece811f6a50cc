"""Filling one machine after another almost exactly. It proves nothing.

Where lengths have many digits, two machines' jobs are too few to meet a load exactly, but a
sample of all the jobs that are left is enough. Long jobs go first, so that the last machines have
many short jobs to choose from. `CoverSearch` places those together.
"""

import math

import numpy as np

from rejsched.model.integer_instance import Floats, Indices, Mask
from rejsched.problems.makespan.placement.cover import CoverSearch
from rejsched.problems.makespan.placement.job_set import JobSet
from rejsched.problems.shared.subset_sums import MOST_BITS, MeetInTheMiddle, Subsets, members
from rejsched.runtime.deadline import Deadline

#: `CoverSearch` takes over at a number of jobs in this range, and gets this many steps.
_LAST_JOBS = 30, 44
_LAST_STEPS = 5_000_000
_MOST_LISTED = 2**16
_MOST_COMPARED = 64
#: What Python adds to each sample, in steps of a kernel.
_STEPS_PER_SAMPLE = 60_000


class Filling:
    """Random attempts at a schedule within `target`, which is at least Φ's quick bound."""

    def __init__(self, jobs: JobSet, target: int, seed: int, deadline: Deadline) -> None:
        self.jobs = jobs.cheapest(-(-jobs.work // target))  # the machines that the fluid uses
        self.target, self.deadline = target, deadline
        self.rng, self.steps = np.random.default_rng(seed), 0

    def run(self, steps: int) -> Indices | None:
        """An unchecked schedule, or None if these steps find none."""
        self.steps = steps
        while self.steps > (_STEPS_PER_SAMPLE + 10 * self.jobs.n) * self.jobs.m:
            self.steps -= _STEPS_PER_SAMPLE
            if (schedule := self._attempt()) is not None:
                return schedule
        return None

    def _attempt(self) -> Indices | None:
        """Machines are numbered in the order of their filling. Scoring sorts them by load."""
        rest, target = self.jobs, self.target
        bias, last_jobs = self.rng.uniform(0, 4), self.rng.integers(*_LAST_JOBS)
        machine, left = np.zeros(rest.n, np.int64), np.arange(rest.n)
        while rest.work > target:
            if rest.n <= last_jobs and rest is not self.jobs:
                search = CoverSearch(rest, target, self.deadline)
                is_decided = search.run(_LAST_STEPS)
                self.steps -= _LAST_STEPS - search.steps
                if search.schedule is not None:
                    machine[left] += search.schedule
                    return machine
                if is_decided:
                    return None
            index, chosen = self._next_machine(rest, bias)
            if chosen is None:
                return None
            rest = rest.after({index: int(rest.p[chosen].sum())}, ~chosen)
            if not rest.may_meet(target):
                return None
            left = left[~chosen]
            machine[left] += 1
        return machine

    def _next_machine(self, rest: JobSet, bias: float) -> tuple[int, Mask | None]:
        """A machine and its jobs. One that the fluid fills in part has the fewest options."""
        target = self.target
        full, part = divmod(rest.work, target)
        if part and rest is self.jobs and (room := rest.most_idle(target, full)) < target - part:
            return full, self._subset(rest, part, room, bias)
        return 0, self._subset(rest, target, -min(target - 1, rest.most_idle(target, 1)), bias)

    def _subset(self, rest: JobSet, load: int, room: int, bias: float) -> Mask | None:
        """Jobs with about this load, and at worst `load + room`, which may be above or below it.

        The sample grows until it leaves most of the room to the machines still to come.
        """
        p, error = rest.p_float, rest.margin * load
        fitting = np.flatnonzero(p <= load + max(0, room))
        if not len(fitting):
            return None
        share, best = room / (2 * min(rest.m, rest.n)), None
        order = fitting[np.argsort(self.rng.gumbel(size=len(fitting)) + bias * np.log(p[fitting]))]
        bits = int(math.log2(2 + p[fitting].mean() / (abs(share) + rest.grain)))
        for size in range(min(bits + 6, MOST_BITS), MOST_BITS + 1, 4):
            self.deadline.check()
            sample = self.rng.choice(order, min(size, len(order)), replace=False)
            chosen = _long_jobs(p, order[~np.isin(order, sample)], load - p[sample].sum() / 2)
            wanted = load - p[chosen].sum()
            halves = MeetInTheMiddle(p[sample], wanted + max(0, room), _MOST_LISTED)
            self.steps -= _STEPS_PER_SAMPLE + 8 * halves.size + 50 * rest.n
            if len((close := _near(halves, wanted, share, error)).masks):
                held = members(close.masks, len(sample))
                chosen[sample] = held[held.sum(axis=1).argmin()]  # the fewest jobs
                return chosen
            if len((far := _near(halves, wanted, room, error)).masks):
                chosen[sample] = members(far.masks, len(sample))[abs(far.loads - wanted).argmin()]
                best = chosen
            if size >= len(order) or not halves.is_complete:
                break
        return best


def _near(halves: MeetInTheMiddle, load: float, room: float, error: float) -> Subsets:
    """Some subsets with a load between `load` and `load + room`, however their sums round."""
    low, high = sorted((load, load + room))
    return halves.between(low + error, high - error, _MOST_COMPARED)


def _long_jobs(p: Floats, order: Indices, load: float) -> Mask:
    """The last jobs in this order, as many as stay within the load."""
    chosen = np.zeros(len(p), bool)
    chosen[order[::-1][np.cumsum(p[order[::-1]]) <= load]] = True
    return chosen

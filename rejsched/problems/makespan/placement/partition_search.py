"""Deciding whether a makespan can be met, by trying every way to fill one machine after another."""

from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.makespan.placement.job_set import JobSet
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, subroutine, uncompiled

_OPEN, _FOUND, _NONE = 0, 1, 2


class _Question(NamedTuple):
    """Can jobs of these lengths, longest first, meet the target within the spare energy?"""

    p: Floats
    extra: Floats  # each machine's rate above the lowest
    target: float
    spare: float
    fill_to: float  # a group is never closed while a further job would fit this load


class _Partition(NamedTuple):
    """The state of the search, which the kernel changes in place."""

    group: Indices  # of each job, or -1
    stack: Indices  # the jobs in the order of their placement
    sums: Floats  # the load of a job's group once it was placed, by depth
    loads: Floats  # of each group
    ranked: Floats  # scratch space
    cursor: Indices  # the depth, and the first job that may join the open group


@subroutine
def _least_energy(question: _Question, state: _Partition, groups: int, left: float) -> float:
    """The extra energy of the closed groups and of `left` as a fluid, larger loads cheaper."""
    loads, ranked, m = state.loads, state.ranked, len(question.extra)
    for k in range(groups):
        at = k
        while at and ranked[at - 1] < loads[k]:
            ranked[at], at = ranked[at - 1], at - 1
        ranked[at] = loads[k]
    energy, at = left - left, 0
    for i in range(m):
        poured = min(left, question.target)
        if at < groups and (ranked[at] >= poured or m - i <= groups - at):
            energy, at = energy + question.extra[i] * ranked[at], at + 1
        else:
            energy, left = energy + question.extra[i] * poured, left - poured
    return energy


@kernel
def _search(question: _Question, state: _Partition, steps: int) -> int:
    """Depth first over partitions. Each group starts with the longest job left, so no partition
    comes twice, and groups get their machines afterwards, the largest the cheapest.

    The code also runs uncompiled, on Python's integers.
    """
    p, extra, target, spare, fill_to = question
    group, stack, sums, loads, _, cursor = state
    n, m = len(p), len(extra)
    depth, following = int(cursor[0]), int(cursor[1])
    while steps > 0:
        steps -= n
        current, load = int(group[stack[depth]]), sums[depth]
        left = reachable = load - load
        fits = longest = shortest = -1
        for j in range(n - 1, -1, -1):
            if group[j] < 0:
                left, longest, shortest = left + p[j], j, max(shortest, j)
                if j >= following and load + p[j] <= target:
                    reachable, fits = reachable + p[j], j
        room = (m - 1 - current) * target
        if fits >= 0 and left <= room + reachable:
            depth, following = depth + 1, fits + 1
            stack[depth], sums[depth], group[fits] = fits, load + p[fits], current
            continue
        closes = left <= room and (shortest < 0 or load + p[shortest] > fill_to)
        loads[current] = load
        if closes and extra[m - 1] > 0:
            steps -= m
            closes = _least_energy(question, state, current + 1, left) <= spare
        if closes and longest < 0:
            return _FOUND
        if closes:
            depth, following = depth + 1, longest + 1
            stack[depth], sums[depth], group[longest] = longest, p[longest], current + 1
            continue
        while depth and group[stack[depth]] != group[stack[depth - 1]]:
            group[stack[depth]], depth = -1, depth - 1
        if not depth:
            return _NONE
        dropped = int(stack[depth])
        group[dropped], depth, following = -1, depth - 1, dropped + 1
        while following < n and p[following] == p[dropped]:
            following += 1
    cursor[0], cursor[1] = depth, following
    return _OPEN


class PartitionSearch:
    """A search for a schedule within `target`, which is at least the longest job. Resumable."""

    def __init__(self, jobs: JobSet, target: int) -> None:
        self.jobs, self.target = jobs, target
        self.schedule: Indices | None = None
        self.steps_taken = 0  # at most
        self._start(exactly=False)

    def _start(self, exactly: bool) -> None:
        jobs, self.exactly = self.jobs, exactly
        n, m = jobs.n, jobs.m
        extra = jobs.machines.extra if jobs.budget_binds else [0] * m
        # Floats get the benefit of the doubt, so that finding nothing is still a proof.
        kind, margin = (object, 0) if exactly else (float, jobs.margin)
        fill_to = -1.0 if jobs.budget_binds else self.target * (1 - margin)
        target, spare = self.target * (1 + margin), jobs.spare * (1 + margin)
        self.question = _Question(
            jobs.p.astype(kind), np.array(extra, kind), target, spare, fill_to
        )
        sums, loads, ranked = np.zeros(n, kind), np.zeros(m, kind), np.zeros(m, kind)
        group, stack = np.full(n, -1), np.zeros(n, np.int64)
        group[0], sums[0] = 0, self.question.p[0]
        self.state = _Partition(group, stack, sums, loads, ranked, np.array([0, 1]))

    def run(self, steps: int, deadline: Deadline) -> bool:
        """Search on. True once decided: then `schedule` is one that fits, or None if none does."""
        while steps > 0:
            deadline.check()
            chunk = min(steps, 4_000_000, max(50_000, self.steps_taken))
            steps, self.steps_taken = steps - chunk, self.steps_taken + chunk
            if self.exactly:
                found = uncompiled(_search)(self.question, self.state, chunk // 100 + 1)
            else:
                found = _search(self.question, self.state, chunk)
            if found == _NONE:
                return True
            if found == _FOUND:
                schedule, makespan = self.jobs.scored(self.state.group)
                if makespan is not None and makespan <= self.target:
                    self.schedule = schedule
                    return True
                assert not self.exactly
                self._start(exactly=True)
        return False

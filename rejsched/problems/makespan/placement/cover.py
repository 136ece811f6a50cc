"""Deciding a makespan that leaves so little room that some machines must be nearly full.

Few subsets of the jobs have a load that near the makespan. They are listed once, and the search
looks for disjoint ones, one for each nearly full machine. The other machines take what is left.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.problems.makespan.placement.job_set import JobSet
from rejsched.problems.makespan.placement.partition_search import PartitionSearch
from rejsched.problems.shared.subset_sums import MOST_BITS, MeetInTheMiddle, Subsets, members
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.kernel import kernel, subroutine

_MOST_LISTED = 2**22
_STEPS_PER_LEAF = 50_000


class _Candidates(NamedTuple):
    """The subsets that a nearly full machine could run. The kernels reorder them in place."""

    masks: Indices
    idle: Floats  # at most the makespan less the subset's load
    p: Floats
    most_idle: float  # of the nearly full machines together
    most_left: float  # work for the other machines
    idle_cost: Floats  # for each nearly full machine, rising: a share of the energy to spare


class _Choices(NamedTuple):
    """The way to the current node, with an entry for each depth."""

    masks: Indices  # the subset chosen
    idle: Floats
    size: Indices  # the candidates before this index fit with the choices above
    untried: Indices  # those from this index to `size` hold the job that is branched on
    depth: Indices  # one number, which is -1 once the search is over


@subroutine
def _move_to_front(listed: _Candidates, size: int, without: int, most_idle: float) -> int:
    """Of the first `size` candidates, put first those without these jobs and with less idle."""
    masks, idle, kept = listed.masks, listed.idle, 0
    for k in range(size):
        if (masks[k] & without == 0) & (idle[k] <= most_idle):
            masks[k], masks[kept] = masks[kept], masks[k]
            idle[k], idle[kept] = idle[kept], idle[k]
            kept += 1
    return kept


@subroutine
def _scarcest_job(listed: _Candidates, size: int, placed: int) -> int:
    """A long job in few candidates. -1 if the jobs in none are too much for the other machines."""
    p, counts = listed.p, np.zeros(len(listed.p), np.int64)
    for k in range(size):
        mask = listed.masks[k]
        for j in range(len(p)):
            counts[j] += mask >> j & 1
    job, left = -1, 0.0
    for j in range(len(p)):
        if counts[j] == 0:
            left += 0.0 if placed >> j & 1 else p[j]
        elif job < 0 or counts[j] * p[job] < counts[job] * p[j]:
            job = j
    return job if left <= listed.most_left else -1


@subroutine
def _idle_allowed(listed: _Candidates, idle: Floats) -> float:
    """The most idle time that one more subset can have, given that of the subsets chosen.

    Idle time costs least if the more of it a subset has, the dearer its machine is.
    """
    cost, ranked = listed.idle_cost, np.empty(len(idle))
    left, spent, allowed = listed.most_idle, 0.0, -1.0
    for k in range(len(idle)):
        at, left = k, left - idle[k]
        while at and ranked[at - 1] < idle[k]:
            ranked[at], at = ranked[at - 1], at - 1
        ranked[at] = idle[k]
    for place in range(len(idle) + 1):
        spent = 0.0
        for k in range(len(idle)):
            spent += ranked[k] * cost[k + (k >= place)]
        if spent <= 1:
            allowed = max(allowed, (1 - spent) / cost[place] if cost[place] else left)
    return min(allowed, left)


@kernel
def _choose_disjoint(listed: _Candidates, path: _Choices, steps: int) -> tuple[bool, int]:
    """Go depth first until every nearly full machine has a subset. Whether so, and the steps left.

    A node tries each candidate that holds one job. Then it drops those, which leaves that job to
    the other machines, and takes the next job. So no choice of subsets comes twice.
    """
    size, untried, depth, is_leaf = path.size, path.untried, path.depth[0], False
    while steps > 0 and depth >= 0 and not is_leaf:
        if untried[depth] == size[depth]:
            steps -= 8 * size[depth] + 100
            placed = 0
            for k in range(depth):
                placed |= path.masks[k]
            job = _scarcest_job(listed, size[depth], placed)
            if job < 0:
                depth -= 1
                continue
            untried[depth] = _move_to_front(listed, size[depth], 1 << job, np.inf)
        size[depth] -= 1
        path.masks[depth], path.idle[depth] = listed.masks[size[depth]], listed.idle[size[depth]]
        is_leaf = depth + 1 == len(size)
        if not is_leaf:
            steps -= untried[depth]
            allowed = _idle_allowed(listed, path.idle[: depth + 1])
            kept = _move_to_front(listed, untried[depth], path.masks[depth], allowed)
            depth += 1
            size[depth] = untried[depth] = kept
    path.depth[0] = depth
    return is_leaf, steps


class CoverSearch:
    """A search for a schedule within `target`, which is at least Φ's quick bound."""

    most_remainders, steps_per_call = 32, 4_000_000

    def __init__(self, jobs: JobSet, target: int, deadline: Deadline) -> None:
        self.jobs, self.target, self.deadline = jobs, target, deadline
        self.schedule: Indices | None = None
        self.steps = 0
        #: Every limit in floats is widened by this, which is more than any rounding error.
        self.error = jobs.margin * (jobs.work + target)

    def run(self, steps: int) -> bool:
        """True if decided: then `schedule` is one that fits, or None if none does.

        `steps` is left at the number of steps that it did not need.
        """
        jobs, self.steps = self.jobs, steps
        full = jobs.nearly_full(self.target) if jobs.n <= MOST_BITS and steps > 0 else 0
        if not full:
            return False
        if (remainders := self._few_remainders(full)) is not None:
            return self._try_each(remainders, full)
        if (listed := self._candidates(full)) is None:
            return False
        size, masks = np.full(full, len(listed.masks)), np.zeros(full, np.int64)
        path = _Choices(masks, np.zeros(full), size, size.copy(), np.zeros(1, np.int64))
        for chosen in self._leaves(listed, path):
            if not self._place_the_rest(members(chosen, jobs.n)):
                return False
            if self.schedule is not None:
                return True
        return bool(path.depth[0] < 0)

    def _subsets(self, low: int, high: int, most: int) -> Subsets | None:
        """Every subset with a load from `low` to `high`, or None if there are `most` or more."""
        room = min(_MOST_LISTED, max(0, self.steps) // 32 + 1)
        halves = MeetInTheMiddle(self.jobs.p_float, high + self.error, room)
        self.steps -= 8 * halves.size
        if not halves.is_complete:
            return None
        found = halves.between(low - self.error, high + self.error, min(most, room))
        return found if len(found.loads) < min(most, room) else None

    def _few_remainders(self, full: int) -> Indices | None:
        """The sets of jobs that the nearly full machines could leave, if few and each is light."""
        least = self.jobs.work - full * self.target
        most = least + self.jobs.most_idle(self.target, full)
        if full == self.jobs.m or most > self.target // 2:
            return None
        found = self._subsets(least, most, self.most_remainders)
        return None if found is None else members(found.masks[np.argsort(found.loads)], self.jobs.n)

    def _try_each(self, remainders: Indices, full: int) -> bool:
        """A remainder is best on the next cheapest machine. That fixes the others' idle time."""
        jobs, is_decided = self.jobs.cheapest(full + 1), True
        for is_left in remainders == 0:
            load = int(jobs.p[~is_left].sum())
            rest = jobs.after({full: load}, is_left)
            if load > self.target or not rest.may_meet(self.target):
                continue
            search = type(self)(rest, self.target, self.deadline)
            is_decided &= search.run(self.steps - _STEPS_PER_LEAF)
            self.steps = search.steps
            if search.schedule is not None:
                machine = np.full(jobs.n, full)
                machine[is_left] = search.schedule
                self.schedule = jobs.scored(machine)[0]
                return True
        return is_decided

    def _candidates(self, full: int) -> _Candidates | None:
        """None if they are too many."""
        jobs, target, error = self.jobs, self.target, self.error
        most_idle = jobs.most_idle(target, full)
        if (found := self._subsets(target - most_idle, target, _MOST_LISTED)) is None:
            return None
        return _Candidates(
            found.masks,
            np.maximum(0, target - error - found.loads),
            jobs.p_float,
            most_idle + error,
            jobs.work - full * target + most_idle + error,
            jobs.idle_costs(target)[:full][::-1] * (1 - 1e-9),
        )

    def _leaves(self, listed: _Candidates, path: _Choices) -> Iterator[Indices]:
        while self.steps > 0 and path.depth[0] >= 0:
            self.deadline.check()
            given = min(self.steps, self.steps_per_call)
            is_leaf, left = _choose_disjoint(listed, path, given)
            self.steps -= given - left + is_leaf * _STEPS_PER_LEAF
            if is_leaf:
                yield path.masks

    def _place_the_rest(self, groups: Indices) -> bool:
        """Give these groups the cheapest machines, and try the other jobs. False if undecided."""
        jobs, full, is_left = self.jobs, len(groups), groups.sum(axis=0) == 0
        machine = np.where(is_left, full, groups.argmax(axis=0))
        loads = sorted((int(jobs.p[group > 0].sum()) for group in groups), reverse=True)
        if loads[0] > self.target or (is_left.any() and full == jobs.m):
            return True
        if is_left.any():
            rest = jobs.after(dict(enumerate(loads)), is_left)
            if not rest.may_meet(self.target):
                return True
            search = PartitionSearch(rest, self.target)
            if not search.run(max(self.steps, _STEPS_PER_LEAF), self.deadline):
                return False
            if search.schedule is None:
                self.steps -= search.steps_taken
                return True
            machine[is_left] += search.schedule
        schedule, makespan = jobs.scored(machine)
        if makespan is not None:
            self.schedule = schedule
        return True

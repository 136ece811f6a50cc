"""Complete branching on where to run a set of jobs.

Only the partition of the jobs is searched for, since it takes the least energy with the highest
load on the cheapest machine, the second highest on the second cheapest, and so on.
"""

from collections.abc import Iterator
from itertools import accumulate

from rejsched.verification.makespan.question import Job, Question
from rejsched.verification.makespan.racing import Search

LONGEST_TABULATED_MAKESPAN = 50_000
MOST_TABULATED_JOBS = 1000
MOST_REMEMBERED_LOADS = 1_000_000


def pack(question: Question, jobs: list[Job], makespan: int) -> Search:
    """Search for each machine's jobs, within the makespan and the budget."""
    jobs, m = sorted(jobs, reverse=True), len(question.rates)
    work_left = [0, *accumulate(job.length for job in reversed(jobs))][::-1]
    sums = []  # bit s of entry k is set if some of the k shortest jobs add up to s
    if makespan <= LONGEST_TABULATED_MAKESPAN:
        sums = [1]
        for job in jobs[::-1][:MOST_TABULATED_JOBS]:
            sums.append((sums[-1] | sums[-1] << job.length) & ((2 << makespan) - 1))
    loads, places = [0] * m, [0] * len(jobs)
    seen: set[tuple[int, ...]] = set()

    def most_added(placed: int, room: int) -> int:
        """An upper bound on what the remaining jobs can add to a machine."""
        if len(jobs) - placed < len(sums):
            return (sums[len(jobs) - placed] & ((2 << room) - 1)).bit_length() - 1
        return room if placed < len(jobs) and room >= jobs[-1].length else 0

    def is_promising(placed: int) -> bool:
        """False if these loads have failed before, or cannot be completed.

        In the end the k highest loads add up to at most the k highest of now plus the work left,
        and to at most the k highest limits. The energy is least if each such sum, `top`, is that
        large. Once all jobs are placed, this is the exact energy.
        """
        state = tuple(sorted(loads, reverse=True))
        if state in seen:
            return False
        if len(seen) * m < MOST_REMEMBERED_LOADS:
            seen.add(state)
        limits = [load + most_added(placed, makespan - load) for load in state]
        limits.sort(reverse=True)
        energy, top, by_loads, by_limits = 0, 0, work_left[placed], 0
        for rate, load, limit in zip(question.rates, state, limits, strict=True):
            by_loads, by_limits = by_loads + load, by_limits + limit
            energy += rate * (min(by_loads, by_limits) - top)
            top = min(by_loads, by_limits)
        return top == work_left[0] and energy <= question.budget

    def placements(job: int) -> Iterator[bool]:
        """Put the job on one machine of each load that has room, the fullest first."""
        length = jobs[job].length
        most = makespan - length
        while (load := max((load for load in loads if load <= most), default=-1)) >= 0:
            places[job], most = loads.index(load), load - 1
            loads[places[job]] += length
            yield True
            loads[places[job]] -= length

    stack = [iter([True])]
    while stack:
        yield None
        if not next(stack[-1], False):
            stack.pop()
        elif is_promising(placed := len(stack) - 1):
            if placed == len(jobs):
                machines: list[list[Job]] = [[] for _ in loads]
                for job, place in zip(jobs, places, strict=True):
                    machines[place].append(job)
                yield sorted(machines, key=lambda own: -sum(job.length for job in own))
            else:
                stack.append(placements(placed))

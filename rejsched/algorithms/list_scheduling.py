"""List scheduling (Graham 1966): within 2 − 1/m of the least makespan."""

import heapq
from collections.abc import Iterable, Iterator

import numpy as np

from rejsched.model.deadline import Deadline, LimitReached
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome


def list(problem: IntegerInstance, deadline: Deadline) -> Outcome:
    """Give each job, in the order of the input, to the least loaded machine."""
    return schedule_in_order(problem, range(problem.n), deadline)


def schedule_in_order(problem: IntegerInstance, jobs: Iterable[int], deadline: Deadline) -> Outcome:
    """List-schedule all jobs. The bound is the longest job, or the mean load."""
    bound = max([*problem.lengths, -(-sum(problem.lengths) // problem.m)])
    assignment = np.zeros(problem.n, np.int64)
    try:
        for job, machine, _ in placements(problem, jobs, deadline):
            assignment[job] = machine
    except LimitReached:
        return Outcome(assignment, bound, False)
    return Outcome(assignment, bound, True)


def placements(
    problem: IntegerInstance, jobs: Iterable[int], deadline: Deadline
) -> Iterator[tuple[int, int, int]]:
    """Each job, the least loaded machine at its turn, and the time at which it ends there."""
    loads = [(0, machine) for machine in range(problem.m)]
    for job in deadline.watch(jobs):
        load, machine = loads[0]
        end = load + problem.lengths[job]
        heapq.heapreplace(loads, (end, machine))
        yield job, machine, end

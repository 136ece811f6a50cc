"""Ruling out a makespan by searching the few machines that must run the most jobs.

Of the q·m + r longest jobs, some r machines hold r·(q + 1). Shorter jobs in their place fit too, so
the shortest r·(q + 1) of them must fit r machines, whatever the budget.
"""

import numpy as np

from rejsched.makespan.partition_search import PartitionSearch
from rejsched.makespan.problem import Machines, MakespanProblem
from rejsched.model.deadline import Deadline

_MOST_JOBS = 30
_MOST_SEARCHES = 3


def fullest_overflow(jobs: MakespanProblem, target: int, steps: int, deadline: Deadline) -> bool:
    """True only if no schedule meets `target`, which is at least the longest job."""
    # A job that leaves no room for another has a machine to itself.
    alone = int(np.count_nonzero(jobs.p[:-1] + jobs.p[-1] > target))
    p, m = jobs.p[alone:], jobs.m - alone
    if m <= 0:
        return True
    parts = [
        (p[q * (m - r) : q * m + r], r)
        for r in range(1, min(m, _MOST_JOBS) + 1)
        for q in range(1, _MOST_JOBS // r)
        if q * m + r <= len(p)
    ]
    parts.sort(key=lambda part: int(part[0].sum()) // part[1], reverse=True)
    for held, r in parts[:_MOST_SEARCHES]:
        search = PartitionSearch(MakespanProblem(held, Machines([0] * r, 0)), target)
        if search.run(steps, deadline) and search.schedule is None:
            return True
    return False

"""Longest processing time first (Graham 1969): within 4/3 − 1/(3m) of the least makespan."""

from rejsched.algorithms.list_scheduling import schedule_in_order
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome


def lpt(problem: IntegerInstance, deadline: Deadline) -> Outcome:
    """Give each job, longest first, to the least loaded machine."""
    return schedule_in_order(problem, problem.longest_first.tolist(), deadline)

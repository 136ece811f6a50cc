"""The offline algorithm of Bartal et al. for rejection without a budget: within 2 − 1/m."""

import math

import numpy as np

from rejsched.algorithms.list_scheduling import placements
from rejsched.model.deadline import Deadline, LimitReached
from rejsched.model.integer_instance import REJECTED, IntegerInstance
from rejsched.model.result import Outcome


def bartal(problem: IntegerInstance, deadline: Deadline) -> Outcome:
    """Reject each job with e ≤ p/m. Of the others, list-schedule the k shortest, for the best k.

    The schedule of the k shortest extends that of the k − 1 shortest, so one pass tries every k.
    """
    p, e, m = problem.lengths, problem.penalties, problem.m
    # A job costs its penalty, or adds p/m to the mean load.
    bound = -(-sum(min(length, m * penalty) for length, penalty in zip(p, e, strict=True)) // m)
    candidates = [job for job in problem.longest_first[::-1].tolist() if m * e[job] > p[job]]
    penalty, required = int(problem.e.sum()), int(problem.must.sum())  # of the jobs not yet placed
    best_cost, best_k = math.inf if required else penalty, 0
    assignment, makespan = np.full(problem.n, REJECTED), 0
    try:
        for k, (job, machine, end) in enumerate(placements(problem, candidates, deadline), 1):
            assignment[job], makespan = machine, max(makespan, end)
            if e[job] == math.inf:
                required -= 1
            else:
                penalty -= e[job]
            if not required and makespan + penalty < best_cost:
                best_cost, best_k = makespan + penalty, k
    except LimitReached:
        return Outcome(problem.fallback(), bound, False)
    assignment[candidates[best_k:]] = REJECTED
    return Outcome(assignment, bound, True)

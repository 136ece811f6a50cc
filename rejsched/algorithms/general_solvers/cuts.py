"""Constraints that rule out a solver's answer, and others like it, for an exact reason."""

from bisect import bisect_left

from rejsched.algorithms.general_solvers.model import Cut, Model
from rejsched.model.integer_instance import REJECTED, Indices, IntegerInstance


def over_budget(problem: IntegerInstance, model: Model, assignment: Indices) -> Cut:
    """Any schedule that runs these jobs at these rates or higher is over budget too."""
    rates = problem.rates
    return [
        [model.runs(job, i) for i in range(bisect_left(rates, rates[machine]), problem.m)]
        for job, machine in enumerate(assignment.tolist())
        if machine != REJECTED and rates[machine] and problem.p[job]
    ]


def no_better(problem: IntegerInstance, model: Model, assignment: Indices, cost: int) -> list[Cut]:
    """For a schedule that costs at least `cost`, so does any with the same rejections and with
    the jobs of its busiest machine together. The cut keeps only as many jobs as that takes.
    """
    loads = problem.loads(assignment)
    busiest = loads.index(max(loads))
    shares = sorted(
        (int(problem.e[job] if machine == REJECTED else problem.p[job]), job)
        for job, machine in enumerate(assignment.tolist())
        if machine in (REJECTED, busiest)
    )
    jobs, total = [], 0
    while total < cost:
        share, job = shares.pop()
        jobs.append(job)
        total += share
    rejections = [[model.rejects(job)] for job in jobs if assignment[job] == REJECTED]
    together = [job for job in jobs if assignment[job] != REJECTED]
    machines = range(problem.m if together else 1)
    return [[*rejections, *([model.runs(job, i)] for job in together)] for i in machines]

"""Constraints that rule out a solver's answer, and others like it, for an exact reason."""

from bisect import bisect_left

from rejsched.algorithms.general_solvers.model import Cut, Model
from rejsched.algorithms.general_solvers.rounding import AnyInstance, energies_per_length
from rejsched.model.general_instance import GeneralInstance
from rejsched.model.integer_instance import REJECTED, Indices


def is_over_budget(problem: AnyInstance, assignment: Indices) -> bool:
    rates, jobs = energies_per_length(problem), zip(problem.lengths, assignment, strict=True)
    return sum(rates[i] * length for length, i in jobs if i != REJECTED) > problem.budget


def over_budget(problem: AnyInstance, model: Model, assignment: Indices) -> Cut:
    """Any schedule that runs these jobs at these rates or higher is over budget too."""
    rates = energies_per_length(problem)
    return [
        [model.runs(job, i) for i in range(bisect_left(rates, rates[machine]), problem.m)]
        for job, machine in enumerate(assignment.tolist())
        if machine != REJECTED and rates[machine] and problem.lengths[job]
    ]


def no_better(problem: AnyInstance, model: Model, assignment: Indices, cost: int) -> list[Cut]:
    """For a schedule that costs at least `cost`, so does any with the same rejections and with
    the jobs of its busiest machine together. The cut keeps only as many jobs as that takes.
    """
    if isinstance(problem, GeneralInstance):
        return _no_better_in_general(problem, model, assignment.tolist(), cost)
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


def _no_better_in_general(
    problem: GeneralInstance, model: Model, places: list[int], cost: int
) -> list[Cut]:
    """The jobs that count are those that the last machine to end runs after its last idle time.

    None is released before the first of them starts. So any of them, together on a machine that
    is no faster, end no earlier than that start plus their durations here.
    """
    starts, ends = [0] * problem.m, [0] * problem.m
    blocks: list[list[tuple[int, int]]] = [[] for _ in range(problem.m)]  # of (duration, job)
    for job in problem.by_release:
        if (i := places[job]) != REJECTED:
            if problem.releases[job] > ends[i]:
                starts[i] = ends[i] = problem.releases[job]
                blocks[i] = []
            blocks[i].append((duration := problem.lengths[job] * problem.paces[i], job))
            ends[i] += duration
    last = ends.index(max(ends))
    shares, jobs, total = sorted(blocks[last]), [], starts[last]
    if total:  # the start counts only with a job that waits for it
        duration, job = shares.pop()
        jobs, total = [job], total + duration
    shares += [(problem.penalties[job], job) for job, i in enumerate(places) if i == REJECTED]
    shares.sort()
    while total < cost:
        share, job = shares.pop()
        jobs.append(job)
        total += share
    rejections = [[model.rejects(job)] for job in jobs if places[job] == REJECTED]
    if not (together := [job for job in jobs if places[job] != REJECTED]):
        return [rejections]
    no_faster = [i for i, pace in enumerate(problem.paces) if pace >= problem.paces[last]]
    return [[*rejections, *([model.runs(job, i)] for job in together)] for i in no_faster]

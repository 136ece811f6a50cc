"""Checking and scoring a schedule, apart from whatever made it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from rejsched.model.errors import InfeasibleError, RejschedError, shown
from rejsched.model.instance import MOST_JOBS, Instance, integer_form
from rejsched.model.integer_instance import REJECTED
from rejsched.model.numbers import decimal_text, exact, listed, rounded, whole_numbers
from rejsched.model.objective import MAKESPAN, OBJECTIVES
from rejsched.model.plan import Rules, Sequences
from rejsched.model.variant_data import Exact


@dataclass(frozen=True, init=False)
class Schedule:
    """A feasible schedule and its score.

    Scores are computed exactly, and given as an int if whole, else as the nearest float.
    Given an assignment, each machine runs its jobs in order of release, shortest first if the
    objective is the total completion time, or in a variant's `order`. Ties go by index. Given
    sequences, it runs them as they are listed. Each job starts as early as it can.

    Parameters
    ----------
    instance
        The jobs, machines and budget.
    assignment
        Per job: the index of its machine, or -1 if it is rejected. Or else the sequences: a list of
        jobs for each machine, in which a rejected job does not appear.

    Attributes
    ----------
    cost
        The value of the instance's objective plus the penalty, or a variant's own cost.
    makespan
        The time at which the last accepted job ends.
    penalty
        The total penalty of the rejected jobs.
    energy
        The total energy that the machines use.
    loads
        For each machine, the time for which it is busy.

    Raises
    ------
    RejschedError
        If the assignment is malformed, rejects a job that must be accepted, or is over budget.

    Examples
    --------
    >>> instance = Instance([4, 7, 3], [9, 2, 6], rates=[2, 1], energy_budget=10)
    >>> schedule = Schedule(instance, [1, -1, 0])
    >>> schedule.cost, schedule.energy, schedule.rejected
    (6, 10, (1,))
    >>> instance = Instance([4, 7, 3], [9, 2, 6], [1], speeds=[2], release_times=[5, 0, 1])
    >>> schedule = Schedule(instance, [0, -1, 0])
    >>> schedule.starts, schedule.ends, schedule.cost
    ((5, None, 1), (7, None, 2.5), 9)
    """

    instance: Instance = field(repr=False)
    assignment: tuple[int, ...] = field(repr=False)
    cost: int | float
    makespan: int | float
    penalty: int | float
    energy: int | float
    loads: tuple[int | float, ...] = field(repr=False)
    _cost: Fraction = field(repr=False)
    _sequences: Sequences | None = field(repr=False)  # None if the assignment determines them

    def __init__(self, instance: Instance, assignment: Iterable[Any]) -> None:
        machines, sequences = _placement(instance, assignment)
        for job in np.flatnonzero(integer_form(instance).must).tolist():
            if machines[job] == REJECTED:
                raise InfeasibleError(f"{_job(instance, job)} must be accepted, but is rejected")
        if sequences and sequences == _usual_sequences(instance, machines):
            sequences = None
        vars(self).update(instance=instance, assignment=machines, _sequences=sequences)
        terms = self._score_variant() if instance.variant else self._score()
        cost = Fraction(sum(terms.values()))
        vars(self).update(cost=rounded(cost), _cost=cost, _terms=terms)

    def _score(self) -> dict[str, Exact]:
        """In plain integers, from the caller's own rates and budget, apart from the algorithms."""
        instance, problem = self.instance, integer_form(self.instance)
        loads: list[Any] = [0] * instance.m
        penalty = 0
        jobs = zip(self.assignment, problem.p.tolist(), problem.e.tolist(), strict=True)
        for machine, p, e in jobs:
            if machine != REJECTED:
                loads[machine] += p
            else:
                penalty += e
        if instance.speeds:
            loads = [work / exact(s) for work, s in zip(loads, instance.speeds, strict=True)]
        used = zip(instance.rates, loads, strict=True)
        energy = problem.unit * sum(exact(rate) * load for rate, load in used if load)
        _check_budget(instance, energy)
        makespan = max(loads) * problem.unit
        if instance.release_times:
            intervals, ticks = _intervals(self)
            last_ends = {self.assignment[job]: end for job, (_, end) in intervals.items()}
            makespan = max((Fraction(end, ticks[i]) for i, end in last_ends.items()), default=0)
        vars(self).update(
            makespan=rounded(makespan),
            penalty=rounded(penalty * problem.unit),
            energy=rounded(energy),
            loads=tuple(rounded(load * problem.unit) if load else 0 for load in loads),
        )
        time = makespan if instance.objective == MAKESPAN.key else _sum_of_ends(self)
        return {instance.objective: time, "penalty": penalty * problem.unit}

    def _score_variant(self) -> dict[str, Exact]:
        """By a new object of the variant's class, so no algorithm's calls have a part in it."""
        rules = Rules(self.instance)
        plan = rules.plan(self.sequences)
        _check_budget(self.instance, Fraction(plan.energy))
        scores = "makespan", "penalty", "energy", "total_completion_time"
        starts, ends = plan.starts, plan.ends
        vars(self).update(
            {name: rounded(getattr(plan, name)) for name in scores},
            loads=tuple(rounded(sum(ends[j] - starts[j] for j in jobs)) for jobs in plan.sequences),
            _times=[tuple(time and rounded(time) for time in times) for times in (starts, ends)],
        )
        return rules.terms(plan)

    @cached_property
    def sequences(self) -> Sequences:
        """Each machine's jobs, in the order in which it runs them."""
        return self._sequences or _usual_sequences(self.instance, self.assignment)

    @property
    def terms(self) -> dict[str, int | float]:
        """The named parts that add up to the cost."""
        return {name: rounded(value) for name, value in vars(self)["_terms"].items()}

    @cached_property
    def total_completion_time(self) -> int | float:
        """The sum of the times at which the accepted jobs end."""
        return rounded(_sum_of_ends(self))

    @property
    def accepted(self) -> tuple[int, ...]:
        """The indices of the accepted jobs."""
        return tuple(job for job, machine in enumerate(self.assignment) if machine != REJECTED)

    @property
    def rejected(self) -> tuple[int, ...]:
        """The indices of the rejected jobs."""
        return tuple(job for job, machine in enumerate(self.assignment) if machine == REJECTED)

    @property
    def starts(self) -> tuple[int | float | None, ...]:
        """When each job starts. None if it is rejected."""
        return self._times[0]

    @property
    def ends(self) -> tuple[int | float | None, ...]:
        """When each job ends. None if it is rejected."""
        return self._times[1]

    @cached_property
    def _times(self) -> list[tuple[int | float | None, ...]]:
        intervals, ticks = _intervals(self)

        def time(job: int, side: int) -> int | float:
            count, per_unit = intervals[job][side], ticks[self.assignment[job]]
            return count / per_unit if count % per_unit else count // per_unit

        jobs = range(self.instance.n)
        return [tuple(time(j, side) if j in intervals else None for j in jobs) for side in (0, 1)]


def exact_cost(schedule: Schedule) -> Fraction:
    """The cost before rounding to a float. For this project's own modules."""
    return schedule._cost


def stated_sequences(schedule: Schedule) -> Sequences | None:
    """The sequences, unless the assignment determines them. For this project's own modules."""
    return schedule._sequences


def _check_budget(instance: Instance, energy: Fraction) -> None:
    budget = instance.energy_budget
    if budget is not None and energy > exact(budget):
        raise InfeasibleError(
            f"the schedule uses {decimal_text(energy)} of energy, "
            f"{decimal_text(energy - exact(budget))} over the budget of {budget}"
        )


def _sum_of_ends(schedule: Schedule) -> Fraction:
    (intervals, ticks), sums = _intervals(schedule), [0] * schedule.instance.m
    for job, (_, end) in intervals.items():
        sums[schedule.assignment[job]] += end
    return sum(map(Fraction, sums, ticks), Fraction(0))


def _intervals(schedule: Schedule) -> tuple[dict[int, tuple[int, int]], list[int]]:
    """The start and end of each accepted job, in ticks, and each machine's ticks to one unit."""
    instance, problem = schedule.instance, integer_form(schedule.instance)
    releases, release_unit = whole_numbers(instance.release_times or [0] * instance.n)
    paces = [problem.unit / exact(speed) for speed in instance.speeds or [1] * instance.m]
    ticks = [math.lcm(pace.denominator, release_unit.denominator) for pace in paces]
    intervals = {}
    for jobs, pace, own in zip(schedule.sequences, paces, ticks, strict=True):
        per_length, per_release, free = int(pace * own), int(release_unit * own), 0
        for job in jobs:
            start = max(free, releases[job] * per_release)
            free = start + problem.lengths[job] * per_length
            intervals[job] = start, free
    return intervals, ticks


def _usual_sequences(instance: Instance, machines: tuple[int, ...]) -> Sequences:
    """The order that an assignment stands for."""
    lanes: list[list[int]] = [[] for _ in range(instance.m + 1)]
    for job, machine in enumerate(machines):
        lanes[machine].append(job)
    if instance.variant:
        rules = Rules(instance)
        return tuple(tuple(rules.ordered(jobs, i)) for i, jobs in enumerate(lanes[:-1]))
    numbers = getattr(instance, OBJECTIVES[instance.objective].ordered_by)
    ranks = whole_numbers(numbers)[0] if numbers else range(instance.n)
    return tuple(tuple(sorted(jobs, key=ranks.__getitem__)) for jobs in lanes[:-1])


def _placement(instance: Instance, given: Any) -> tuple[tuple[int, ...], Sequences | None]:
    """Each job's machine, and the sequences if those were given."""
    items = listed(given, "assignment", MOST_JOBS)
    if not (items and isinstance(items[0], Iterable) and not isinstance(items[0], str)):
        return _machines(instance, items), None
    if len(items) != instance.m:
        raise RejschedError(f"sequences: {len(items)} lists of jobs for {instance.m} machines")
    machines, sequences = [REJECTED] * instance.n, []
    for machine, item in enumerate(items):
        jobs = listed(item, f"sequences[{machine}]", MOST_JOBS)
        for job in jobs:
            if not _is_index(job, 0, instance.n):
                expected = f"expected 0 to {instance.n - 1}"
                raise RejschedError(f"sequences[{machine}]: {shown(job)} is no job; {expected}")
            if machines[int(job)] != REJECTED:
                raise RejschedError(f"sequences: {_job(instance, int(job))} runs twice")
            machines[int(job)] = machine
        sequences.append(tuple(map(int, jobs)))
    return tuple(machines), tuple(sequences)


def _is_index(value: Any, least: int, end: int) -> bool:
    is_number = type(value) is int or (not isinstance(value, bool) and isinstance(value, Real))
    return bool(is_number and least <= value < end and value % 1 == 0)


def _machines(instance: Instance, machines: list[Any]) -> tuple[int, ...]:
    m = instance.m
    if len(machines) != instance.n:
        raise RejschedError(f"assignment: {len(machines)} entries for {instance.n} jobs")
    for job, machine in enumerate(machines):
        is_plain = type(machine) is int and REJECTED <= machine < m  # which saves a call
        if not (is_plain or _is_index(machine, REJECTED, m)):
            raise RejschedError(
                f"assignment: {_job(instance, job)} has machine {shown(machine)}; "
                f"expected 0 to {m - 1}, or -1 to reject it"
            )
    return tuple(map(int, machines))


def _job(instance: Instance, job: int) -> str:
    return f"job {instance.job_names[job]!r}" if instance.job_names else f"job {job}"

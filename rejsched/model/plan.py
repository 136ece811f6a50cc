"""Scoring a variant's schedule: laying it out in time, and asking the user's code for its cost."""

import copy
import math
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rejsched.model.errors import InfeasibleError, RejschedError, shown
from rejsched.model.instance import Instance
from rejsched.model.variant import checked_variant
from rejsched.model.variant_data import Exact, exact_number

Sequences = tuple[tuple[int, ...], ...]


@dataclass(slots=True)
class Plan:
    """A schedule as a variant's `cost` gets it. Every number is an integer or a fraction."""

    sequences: Sequences  # each machine's jobs, in the order in which it runs them
    starts: tuple[Any, ...]  # for each job, and None if it is rejected
    ends: tuple[Any, ...]
    makespan: Exact
    penalty: Exact
    energy: Exact

    @property
    def accepted(self) -> tuple[int, ...]:
        return tuple([job for job, end in enumerate(self.ends) if end is not None])

    @property
    def rejected(self) -> tuple[int, ...]:
        return tuple([job for job, end in enumerate(self.ends) if end is None])

    @property
    def total_completion_time(self) -> Exact:
        total: Exact = sum(filter(None, self.ends))
        return total


class Rules:
    """An instance with its variant's methods, whose answers are checked and made exact."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.variant = instance, checked_variant(instance.variant)
        self.own = calling(self.variant)
        self._exact = given = _in_fractions(instance)
        self.releases: Sequence[Exact] = given.release_times or [0] * instance.n
        self.rates: Sequence[Exact] = given.rates
        self.penalties: list[Exact] = [0 if e == math.inf else e for e in given.penalties]
        self.mandatory = [job for job, e in enumerate(instance.penalties) if e == math.inf]
        self.budget: Exact | float = (
            math.inf if given.energy_budget is None else given.energy_budget
        )
        self.duration = cache(self._duration)
        self._key = cache(lambda job, machine: calling(self.own.order, given, job, machine))

    def ordered(self, jobs: Iterable[int], machine: int) -> list[int]:
        """The jobs in the order in which this machine runs them."""
        try:
            return sorted(jobs, key=lambda job: (self._key(job, machine), job))
        except TypeError as error:
            raise RejschedError(f"{self.variant.__name__}.order gives no keys: {error}") from None

    def plan(self, sequences: Sequence[Sequence[int]]) -> Plan:
        """Each job starts as early as it can. The plan may be over budget."""
        starts: list[Exact | None] = [None] * len(self.releases)
        ends, releases, duration = starts.copy(), self.releases, self.duration
        makespan: Exact = 0
        energy: Exact = 0
        for machine, jobs in enumerate(sequences):
            free: Exact = 0
            busy: Exact = 0
            previous = None
            for job in jobs:
                starts[job] = start = max(free, releases[job])
                length = duration(job, machine, previous)
                ends[job] = free = start + length
                busy, previous = busy + length, job
            makespan, energy = max(makespan, free), energy + self.rates[machine] * busy
        penalty = sum([e for e, end in zip(self.penalties, ends, strict=True) if end is None])
        times = tuple(starts), tuple(ends), makespan
        return Plan(tuple(map(tuple, sequences)), *times, penalty, energy)

    def terms(self, plan: Plan) -> dict[str, Exact]:
        """The named parts of the cost. Raises `InfeasibleError` if the variant's `cost` does."""
        given, place = calling(self.own.cost, self._exact, plan), f"{self.variant.__name__}.cost"
        named = given if type(given) is dict or isinstance(given, Mapping) else {"cost": given}
        terms = {str(name): exact_number(value, place) for name, value in named.items()}
        if sum(terms.values()) < 0:
            raise RejschedError(f"{place}: {shown(given)} is negative, for {plan.sequences}")
        return terms

    def cost(self, plan: Plan) -> Exact | None:
        """None if the plan is infeasible. It has to accept the mandatory jobs."""
        try:
            return sum(self.terms(plan).values()) if plan.energy <= self.budget else None
        except InfeasibleError:
            return None

    def _duration(self, job: int, machine: int, previous: int | None) -> Exact:
        place = f"{self.variant.__name__}.duration of job {job} on machine {machine}"
        given = calling(self.own.duration, self._exact, job, machine, previous)
        if (length := exact_number(given, place)) < 0:
            raise RejschedError(f"{place}: {shown(given)} is negative")
        return length


def _in_fractions(instance: Instance) -> Any:
    """A copy in which every decimal is a fraction, so that a cost made of them is exact."""

    def exactly(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(exactly, value))
        return value if value in (None, math.inf) else exact_number(value, "instance")

    names = "processing_times", "penalties", "rates", "energy_budget", "speeds", "release_times"
    vars(own := copy.copy(instance)).update({key: exactly(getattr(instance, key)) for key in names})
    return own


def calling(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a user's code. An error in it is reported with the user's file and line."""
    try:
        return function(*arguments)
    except (RejschedError, MemoryError):
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        name = getattr(function, "__qualname__", "the variant").rpartition("<locals>.")[2]
        raise RejschedError(f"{name} raised {type(error).__name__}: {error}{where}") from error

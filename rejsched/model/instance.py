"""The input: jobs, machines and an energy budget."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from rejsched.model.errors import InfeasibleError, RejschedError
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.numbers import Number, checked, checked_column, decimal_text, exact, listed
from rejsched.model.objective import MAKESPAN, OBJECTIVES, checked_objective
from rejsched.model.variant import Variant, overrides, variant_name
from rejsched.model.variant_data import checked_data

MOST_JOBS = 5_000_000
MOST_MACHINES = 100_000


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Jobs to reject or to place on machines, within an energy budget.

    Numbers are non-negative integers or decimals, taken exactly as typed. An instance cannot be
    changed, and keeps each parameter as an attribute of the same name.

    Parameters
    ----------
    processing_times, penalties
        One per job. A penalty of ``inf`` means that the job must be accepted.
    rates
        Energy per unit of time, one per machine, in any order.
    energy_budget
        The most energy that a schedule may use. None for no budget.
    job_names, machine_names
        Optional labels, used in messages, files and plots.
    speeds
        Positive, one per machine: a job takes its processing time divided by the speed. None if
        all are 1, and kept as None if they are given so.
    release_times
        The earliest start of each job. None if all are 0, and kept as None if they are given so.
    objective
        What is added to the penalties: ``"makespan"``, or ``"total_completion_time"``, the sum of
        the times at which the accepted jobs end. The latter allows no release times.
    variant
        A subclass of `Variant`, for a problem of your own. Its cost replaces the objective.
    data
        The values of each of the variant's `fields`. They are kept as integers and fractions.

    Raises
    ------
    RejschedError
        If a number is invalid, or the lists do not match in length.
    InfeasibleError
        If the jobs that must be accepted do not fit the budget.

    Examples
    --------
    >>> Instance([4, 7, 3], [9, 2, 6], rates=[2, 1], energy_budget=10)
    Instance(n=3, m=2, energy_budget=10)
    """

    processing_times: tuple[Number, ...]
    penalties: tuple[Number, ...]
    rates: tuple[Number, ...]
    energy_budget: Number | None
    job_names: tuple[str, ...] | None
    machine_names: tuple[str, ...] | None
    speeds: tuple[Number, ...] | None
    release_times: tuple[Number, ...] | None
    objective: str = MAKESPAN.key
    #: Only its name, if the instance comes from a result folder. It cannot be scored then.
    variant: type[Variant] | str | None = None
    data: Mapping[str, Any] | None = None
    _problem: IntegerInstance = field(init=False, compare=False)

    def __init__(
        self,
        processing_times: Iterable[Any],
        penalties: Iterable[Any],
        rates: Iterable[Any],
        energy_budget: Any = None,
        job_names: Iterable[Any] | None = None,
        machine_names: Iterable[Any] | None = None,
        *,
        speeds: Iterable[Any] | None = None,
        release_times: Iterable[Any] | None = None,
        objective: str = "makespan",
        variant: type[Variant] | str | None = None,
        data: Mapping[str, Any] | None = None,
    ) -> None:
        p = checked_column(processing_times, "processing_times", MOST_JOBS)
        e = checked_column(penalties, "penalties", MOST_JOBS, infinite=True)
        r = checked_column(rates, "rates", MOST_MACHINES)
        if len(e) != len(p):
            raise RejschedError(f"penalties: {len(e)} values for {len(p)} processing_times")
        if not r:
            raise RejschedError("rates: empty, and at least one machine is needed")
        budget = math.inf if energy_budget is None else energy_budget
        budget = checked(budget, "energy_budget", infinite=True)
        vars(self).update(
            processing_times=p,
            penalties=e,
            rates=r,
            energy_budget=None if budget == math.inf else budget,
            job_names=_names(job_names, "job_names", len(p)),
            machine_names=_names(machine_names, "machine_names", len(r)),
            speeds=_unless_all(1, speeds, "speeds", len(r), "rates"),
            release_times=_unless_all(0, release_times, "release_times", len(p), "jobs"),
            objective=checked_objective(objective).key,
            variant=variant,
            data=None if variant is None else checked_data(variant, data, len(p), len(r)),
        )
        if variant is None and data:
            raise RejschedError("data: only a variant has any. Give its class as variant=")
        if variant is not None and self.objective != MAKESPAN.key:
            raise RejschedError(f"objective: a variant has its own cost, so leave out {objective}")
        if self.release_times and OBJECTIVES[self.objective].ordered_by != "release_times":
            raise RejschedError(
                f"release_times: the objective {self.objective} allows none, and a job is released "
                f"at {max(self.release_times)}. Leave them out, or use the objective makespan"
            )
        if self.speeds and 0 in self.speeds:
            raise RejschedError(f"speeds[{self.speeds.index(0)}]: 0 is not positive")
        vars(self)["_problem"] = IntegerInstance.of(p, e, r, self.energy_budget)
        if variant is None or not (isinstance(variant, str) or overrides(variant, "duration")):
            self._check_required_jobs_fit()

    @property
    def n(self) -> int:
        """The number of jobs."""
        return len(self.processing_times)

    @property
    def m(self) -> int:
        """The number of machines."""
        return len(self.rates)

    def __repr__(self) -> str:
        objective = f", objective={self.objective!r}" * (self.objective != MAKESPAN.key)
        own = f", variant={variant_name(self.variant)}" if self.variant else objective
        return f"Instance(n={self.n}, m={self.m}, energy_budget={self.energy_budget}{own})"

    def _check_required_jobs_fit(self) -> None:
        problem = self._problem
        if self.energy_budget is None or not (work := int(problem.p[problem.must].sum())):
            return
        least = problem.rates[0] * problem.rate_unit
        if self.speeds:
            least = min(exact(r) / exact(s) for r, s in zip(self.rates, self.speeds, strict=True))
        if (needed := least * work * problem.unit) > exact(self.energy_budget):
            raise InfeasibleError(
                f"energy_budget: the jobs that must be accepted need {decimal_text(needed)} on "
                f"the cheapest machine, {decimal_text(needed - exact(self.energy_budget))} over "
                f"the budget of {self.energy_budget}"
            )


def _names(names: Iterable[Any] | None, name: str, count: int) -> tuple[str, ...] | None:
    if names is None:
        return None
    texts = tuple(map(str, listed(names, name, MOST_JOBS)))
    if len(texts) != count:
        raise RejschedError(f"{name}: {len(texts)} names where {count} are needed")
    return texts


def _unless_all(
    usual: int, values: Iterable[Any] | None, name: str, count: int, counted: str
) -> tuple[Number, ...] | None:
    """A checked column, or None if it says what the paper's problem assumes anyway."""
    if values is None:
        return None
    numbers = checked_column(values, name, MOST_JOBS)
    if len(numbers) != count:
        raise RejschedError(f"{name}: {len(numbers)} values for {count} {counted}")
    return None if numbers.count(usual) == count else numbers


def features_of(instance: Instance) -> list[str]:
    """The fields that it sets beyond the paper's. A new field counts without being listed."""
    return [name for name in _FEATURES if getattr(instance, name) is not None]


_PLAIN = "processing_times", "penalties", "rates", "energy_budget", "job_names", "machine_names"
_FEATURES = [
    own.name for own in fields(Instance) if own.init and own.name not in (*_PLAIN, "objective")
]


def integer_form(instance: Instance) -> IntegerInstance:
    """Its times, penalties, rates and budget in whole numbers. For this project's own modules."""
    return instance._problem

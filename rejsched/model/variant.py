"""What a user writes to state a problem of their own. docs/variants.md is the guide."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from rejsched.model.errors import NotApplicableError, RejschedError, shown
from rejsched.model.numbers import exact

if TYPE_CHECKING:
    from rejsched.model.instance import Instance
    from rejsched.model.plan import Plan

MOST_VALUES = 10_000_000  # of one field


@dataclass(frozen=True)
class Field:
    """Further numbers that each instance of a `Variant` has.

    Parameters
    ----------
    per
        What has a value: ``"instance"``, ``"job"``, ``"machine"``, or a pair such as
        ``("job", "machine")``, whose values are read as ``data[name][job][machine]``.
    low, high
        Generators and the search for worst cases draw whole numbers from `low` to `high`, both
        included. Data that you give may lie outside.
    """

    per: str | tuple[str, ...]
    low: int
    high: int

    def __post_init__(self) -> None:
        is_known = isinstance(self.per, str | tuple | list) and len(self.axes) <= 2
        if not (is_known and all(axis in ("job", "machine") for axis in self.axes)):
            raise RejschedError(
                f"Field: per cannot be {shown(self.per)}. Use 'instance', 'job', 'machine', or a "
                "pair such as ('job', 'machine')"
            )
        are_whole = isinstance(self.low, Integral) and isinstance(self.high, Integral)
        if not (are_whole and -(10**18) <= self.low <= self.high <= 10**18):
            raise RejschedError(
                f"Field: low and high are {shown(self.low)} and {shown(self.high)}, but have to be "
                "whole numbers in rising order, of at most 18 digits"
            )

    @property
    def axes(self) -> tuple[str, ...]:
        if isinstance(self.per, str):
            return () if self.per == "instance" else (self.per,)
        return tuple(self.per)

    def shape(self, n: int, m: int) -> tuple[int, ...]:
        shape = tuple(n if axis == "job" else m for axis in self.axes)
        if (count := math.prod(shape)) > MOST_VALUES:
            raise RejschedError(f"data: a field of {count:,} values is past {MOST_VALUES:,}")
        return shape


class Variant:
    """The paper's problem with speeds and release times. A subclass overrides what differs.

    Give the subclass itself to `Instance`, as ``variant=``. It is made without arguments, and each
    method has to give the same answer whenever it is asked the same. Its attribute `fields` has a
    `Field` for each name in ``instance.data``.

    Examples
    --------
    >>> import rejsched
    >>> class Weighted(rejsched.Variant):
    ...     fields = {"weights": rejsched.Field("job", 1, 10)}
    ...
    ...     def cost(self, instance, plan):
    ...         weights = instance.data["weights"]
    ...         return sum(weights[j] * plan.ends[j] for j in plan.accepted) + plan.penalty
    >>> data = {"weights": [1, 3]}
    >>> instance = rejsched.Instance([4, 7], [20, 50], [1], variant=Weighted, data=data)
    >>> rejsched.solve(instance).schedule.sequences
    ((1, 0),)
    """

    fields: ClassVar[Mapping[str, Field]] = {}

    def duration(self, instance: "Instance", job: int, machine: int, previous: int | None) -> Any:
        """How long the job occupies the machine after `previous`, which is None for the first job.

        It starts when the machine is free and the job is released. Its energy is this duration
        times the machine's rate.
        """
        length = exact(instance.processing_times[job])
        return length / exact(instance.speeds[machine]) if instance.speeds else length

    def cost(self, instance: "Instance", plan: "Plan") -> Any:
        """A number that is not negative, or a dict of named terms that add up to one.

        Raise `InfeasibleError` for a constraint of your own. The plan is within the budget, and
        accepts every mandatory job.
        """
        return {"makespan": plan.makespan, "penalty": plan.penalty}

    def order(self, instance: "Instance", job: int, machine: int) -> Any:
        """A sort key, by which a machine runs the jobs of an assignment. Ties go by index.

        By overriding it you claim that this order is optimal, and ``exact`` tries no other.
        """
        return exact(instance.release_times[job]) if instance.release_times else Fraction(0)

    def draw(self, instance: "Instance", rng: np.random.Generator) -> Mapping[str, Any]:
        """The `data` for a generated instance, which has its jobs and machines but no data yet."""
        return {
            name: rng.integers(own.low, own.high + 1, own.shape(instance.n, instance.m)).tolist()
            for name, own in self.fields.items()
        }

    def model(self, instance: "Instance") -> tuple[Any, Callable[[], Any]]:
        """For ``milp``: a `pulp.LpProblem` that minimises the cost, and a function.

        The function is called without arguments once the variables have values. It returns the
        assignment or the sequences that they stand for.
        """
        raise NotApplicableError(
            f"milp needs the method model, which {type(self).__name__} does not have. "
            "Use exact or local_search."
        )


def overrides(variant: type[Variant], method: str) -> bool:
    return getattr(variant, method) is not getattr(Variant, method)


def has_optimal_order(variant: type[Variant]) -> bool:
    """Whether it claims so, or has the base class's cost, for which order of release is optimal."""
    changes_cost = overrides(variant, "cost") or overrides(variant, "duration")
    return overrides(variant, "order") or not changes_cost


def variant_name(variant: type[Variant] | str) -> str:
    return variant if isinstance(variant, str) else f"{variant.__module__}:{variant.__name__}"


def checked_variant(variant: Any) -> type[Variant]:
    """The class, unless it is none or only a stored name, which is never imported."""
    if isinstance(variant, str):
        raise RejschedError(
            f"variant: {shown(variant)} is only a name, and nothing is imported for it. Give the "
            "class itself, as variant= in Python or variant: in a config"
        )
    if not (isinstance(variant, type) and issubclass(variant, Variant)):
        raise RejschedError(f"variant: {shown(variant)} is no subclass of rejsched.Variant")
    fields: Any = variant.fields
    if not isinstance(fields, Mapping) or not all(
        isinstance(name, str) and isinstance(own, Field) for name, own in fields.items()
    ):
        raise RejschedError(f"{variant.__name__}.fields: expected a rejsched.Field for each name")
    return variant


def named_variant(name: str, given: Sequence[type[Variant]]) -> type[Variant]:
    """The given class that a stored name stands for. Its module may have another name by now."""
    alike = [own for own in given if own.__name__ == name.rpartition(":")[2]]
    if not alike:
        others = " or ".join(own.__name__ for own in given)
        raise RejschedError(f"variant: this is an instance of {shown(name)}, and not of {others}")
    return next((own for own in alike if variant_name(own) == name), alike[0])

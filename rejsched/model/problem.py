"""What a problem declares. docs/contributing.md has the recipe for adding one."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from rejsched.model.algorithm import Algorithm
from rejsched.model.errors import NotApplicableError
from rejsched.model.instance import Instance, features_of
from rejsched.model.integer_instance import Indices
from rejsched.model.objective import VARIANTS_COST, Objective


class Units(Protocol):
    """What turns an algorithm's answer back into the caller's terms."""

    @property
    def unit(self) -> Fraction:
        """What a cost of 1 stands for."""

    @property
    def machines(self) -> Indices:
        """The caller's index of each machine."""


class Form(Units, Protocol):
    """An instance as a built-in problem's algorithms get it: every cost is a whole number."""

    def fallback(self) -> Indices:
        """A feasible assignment that takes no search."""

    def cost(self, assignment: Indices) -> int | None:
        """None if the assignment is infeasible."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Code is named, not imported, since it is slow to load. What is left out is refused."""

    key: str  # stored with every run
    title: str
    objective: Objective
    #: The optional fields of an `Instance` that it takes into account. One with any other field set
    #: is not its instance.
    features: Collection[str] = ()
    #: What names it in a report, beside an instance's features. Empty if those say it all.
    tag: str = ""
    make_form: Callable[[Instance], Units]
    algorithms: Sequence[Algorithm]
    subroutines: Sequence[Algorithm] = ()  # run like algorithms, but not offered by name
    oracle: str  # the exact algorithm that is quickest on a handful of jobs
    prover: str | None = None  # a module with the function `finds_cheaper`
    hints: str | None = None  # a module with the class `Adviser`, which the prover may consult
    #: For an algorithm that the problem lacks: what that needs, and what an instance has instead.
    excluded_by: str = ""
    conflict: Callable[[Instance], str] = lambda instance: "another problem"

    def covers(self, instance: Instance) -> bool:
        is_known = set(features_of(instance)) <= set(self.features)
        objective = VARIANTS_COST.key if instance.variant else instance.objective
        return is_known and objective == self.objective.key

    def form(self, instance: Instance) -> Any:
        """The form of one of its instances, which is made once and kept with the instance."""
        if "_form" not in (kept := vars(instance)):
            kept["_form"] = self.make_form(instance)
        return kept["_form"]

    def algorithm(self, name: str) -> Algorithm | None:
        return next(
            (own for own in (*self.algorithms, *self.subroutines) if own.name == name), None
        )

    def algorithm_for(self, instance: Instance, wanted: Algorithm) -> Algorithm:
        """Its own algorithm of the wanted name, or an error that says what to use instead."""
        own = self.algorithm(wanted.name)
        if own and not own.conflict(instance):
            return own
        able = [other for other in self.algorithms if not other.conflict(instance)]
        alike = [other for other in able if other.factor_text == wanted.factor_text]
        lack = own.conflict(instance) if own else wanted.only_for or self.conflict(instance)
        raise NotApplicableError(
            f"{wanted.name} needs {lack}. Use {' or '.join(other.name for other in alike or able)}."
        )

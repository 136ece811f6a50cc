"""What an algorithm declares. The command line, the runner and the report all read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from typing import Any, Self

from rejsched.model.epsilon import unit_fraction
from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.model.gap import checked_gap, gap_factor
from rejsched.model.instance import Instance


class Role(Enum):
    SCHEME = auto()  # guesses which jobs to reject, and has Φ place the others
    APPROXIMATION = auto()  # any other with a proven factor above 1
    HEURISTIC = auto()
    EXACT = auto()
    GENERAL_SOLVER = auto()


class Restriction(Enum):
    """A special case to which an algorithm may be limited."""

    EQUAL_RATES = "equal rates"
    NO_BUDGET = "no budget"
    NO_REJECTION = "no rejection"

    def breach(self, instance: Instance) -> str | None:
        """What puts an instance outside this case, as a message would say it."""
        if self is Restriction.EQUAL_RATES:
            low, high = min(instance.rates), max(instance.rates)
            return None if low == high else f"these run from {low} to {high}"
        if self is Restriction.NO_BUDGET:
            budget = instance.energy_budget
            return None if budget is None else f"the budget is {budget}"
        optional = (e for e in instance.penalties if e != math.inf)
        return next((f"a job may be rejected at a penalty of {e}" for e in optional), None)


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """One algorithm for one problem: the function of its name in `module`.

    The function takes ``problem`` and ``deadline``, ``epsilon`` if its factor depends on it,
    ``model`` if it has one, and its options. An option whose default is None has no list of
    values, and is passed only if it is given.
    """

    name: str
    summary: str
    role: Role
    module: str = ""
    model: str | None = None  # for a general solver: the module with the class `Model`
    base: int | Fraction | None = None  # the proven factor is base, or base + ε
    takes_epsilon: bool = False
    less_over_m: int | Fraction = 0  # the factor is lower by this over the number of machines
    options: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # default value first
    needs: tuple[Restriction, ...] = ()
    only_for: str = ""  # what it needs, if that is a problem that is not built in
    few_machines: bool = False  # whether its time is exponential in m
    audit: str | None = None  # the module of `rejsched.audit` with a function of its name

    def at(self, module: str, **changes: Any) -> Self:
        """This algorithm as one problem has it."""
        return replace(self, module=module, **changes)

    @property
    def modules(self) -> list[str]:
        return [self.module, self.model] if self.model else [self.module]

    @property
    def factor_text(self) -> str:
        if less := self.less_over_m:
            below = "m" if less.denominator == 1 else f"({less.denominator}m)"
            return f"{self.base} − {less.numerator}/{below}"
        return "none" if self.base is None else f"{self.base}{' + ε' * self.takes_epsilon}"

    def factor(
        self, epsilon: float | None, m: int | None = None, gap: float | None = None
    ) -> Fraction | None:
        """The proven factor of a finished run at this ε or gap: on m machines, or else on any."""
        if gap:
            return gap_factor(gap)
        if self.base is None:
            return None
        slack = unit_fraction(epsilon) if self.takes_epsilon and epsilon else Fraction(0)
        return self.base + slack - (Fraction(self.less_over_m, m) if m else 0)

    def checked_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """All options, with defaults filled in."""
        chosen = {key: values[0] for key, values in self.options.items()}
        for key, value in options.items():
            if key not in self.options:
                hint = did_you_mean(key, self.options)
                raise RejschedError(f"{self.name} has no option {shown(key)}. {hint}")
            if self.options[key] == (None,):
                chosen[key] = checked_gap(value) if key == "gap" and value is not None else value
                continue
            chosen[key] = value.lower() if isinstance(value, str) else value
            if chosen[key] not in self.options[key]:
                hint = did_you_mean(value, map(str, self.options[key]))
                raise RejschedError(f"{self.name}: {key} cannot be {shown(value)}. {hint}")
        return {key: value for key, value in chosen.items() if value is not None}

    def conflict(self, instance: Instance) -> str | None:
        """What it needs and what the instance has instead, or None if it applies."""
        breaches = ((need.value, need.breach(instance)) for need in self.needs)
        return next((f"{need}, and {breach}" for need, breach in breaches if breach), None)

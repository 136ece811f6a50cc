"""What an algorithm hands back, and what the caller gets."""

from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any

from rejsched.model.integer_instance import Indices
from rejsched.model.plan import Sequences
from rejsched.model.schedule import Schedule

#: A key of `Result.stats`: a solver was killed before it handed over its best schedule.
LOST_SCHEDULE = "lost_schedule"
#: A key of `Result.stats`: the schedule is the one that needs no search, and no solver's own.
FALLBACK = "fallback"
#: A key of `Result.stats`: the bound of a user's model, as a fraction in text. It is not proved.
CLAIMED_BOUND = "claimed_bound"


class Status(StrEnum):
    """What is proven about a schedule. Each member equals its name in lower case.

    - ``"optimal"``: the lower bound equals the cost.
    - ``"guaranteed"``: the cost is at most `Result.guarantee` times the optimum.
    - ``"feasible"``: nothing is claimed beyond the lower bound.
    """

    OPTIMAL = "optimal"
    GUARANTEED = "guaranteed"
    FEASIBLE = "feasible"

    @classmethod
    def of(
        cls, cost: Fraction, lower_bound: Fraction, guarantee: Fraction | None, finished: bool
    ) -> "Status":
        """The strongest claim that the exact figures of a run support."""
        if cost == lower_bound:
            return cls.OPTIMAL
        if guarantee is None or guarantee == 1:
            return cls.FEASIBLE
        return cls.GUARANTEED if finished or cost <= guarantee * lower_bound else cls.FEASIBLE


@dataclass(frozen=True)
class Result:
    """A verified schedule and what is known about it.

    Attributes
    ----------
    schedule
        The best schedule found, checked and scored in exact arithmetic.
    lower_bound
        A proven lower bound on the optimum. It is never derived from `guarantee`. It is rounded
        down, unless the schedule is optimal: then it equals the cost.
    guarantee
        The algorithm's proven factor at this ε and m, or 1 + ``gap``. None for a heuristic.
    finished
        False if a limit cut the run short.
    status
        Whether the schedule is proven optimal, proven to be within `guarantee`, or only feasible.
    runtime
        Seconds in the algorithm, without imports, compilation and verification.
    stats
        Counters of the algorithm, as plain data that JSON can hold. Of its keys, only a scheme's
        ``"guess"`` is public, and the ``"claimed_bound"`` of a variant's model.
    best_guess_bound
        For a scheme, a proven lower bound on the cost of each of its guesses, however the accepted
        jobs are placed. None for other algorithms.
    """

    schedule: Schedule
    lower_bound: int | float
    guarantee: float | None
    finished: bool
    status: Status
    runtime: float
    stats: dict[str, Any] = field(repr=False)
    best_guess_bound: int | float | None = field(default=None, repr=False)

    @property
    def cost(self) -> int | float:
        """The schedule's cost."""
        return self.schedule.cost


@dataclass(frozen=True)
class Outcome:
    """An algorithm's unverified answer, in the units and machine order of its `IntegerInstance`."""

    assignment: Indices
    lower_bound: Any  # an int, or for a variant a fraction
    finished: bool
    stats: dict[str, Any] = field(default_factory=dict)
    best_guess_bound: int | None = None
    factor_holds: bool = False  # whether that was proved before a limit cut the run short
    sequences: Sequences | None = None  # if the assignment does not determine them
    #: If its reports of progress do not tell: when it found which cost, by `time.perf_counter`.
    found: tuple[tuple[float, int], ...] | None = None

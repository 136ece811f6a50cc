"""`milp` for a variant: the user's model is solved, and held against the user's cost."""

from fractions import Fraction
from typing import Any

from rejsched.mip import milp as solvers
from rejsched.mip.given_model import Ending, GivenModel
from rejsched.mip.number_range import Range
from rejsched.model.errors import RejschedError, SolverError, shown
from rejsched.model.plan import Rules, calling
from rejsched.model.result import CLAIMED_BOUND, LOST_SCHEDULE, Outcome
from rejsched.model.schedule import Schedule, exact_cost
from rejsched.problems.variants.form import BestPlan, VariantForm
from rejsched.runtime.deadline import Deadline

start_process = solvers.start_process

#: Our own models are scaled into a solver's tested range. A user's cannot be, so its bound is only
#: a claim. With numbers past these, at which both solvers err, not even that is made.
_TRUSTED = Range(each=10**5, total=10**7)


def milp(problem: VariantForm, deadline: Deadline, solver: str) -> Outcome:
    rules = Rules(problem.instance)
    best, name = BestPlan(rules, deadline), f"{rules.variant.__name__}.model"
    model, read = _built(rules, name)
    least: tuple[float, Schedule] | None = None  # the solver's best objective, with its schedule

    def found(objective: float) -> None:
        nonlocal least
        try:
            schedule = Schedule(rules.instance, calling(read))
        except RejschedError as error:
            raise RejschedError(f"{name} gives a schedule that is refused: {error}") from None
        if objective < schedule.cost - _tolerance(schedule.cost):
            raise _disagreement(name, objective, schedule)
        least = objective, schedule
        best.offer(schedule.sequences, exact_cost(schedule))

    ending, seconds = Ending(False, 0, False), deadline.remaining()
    if seconds:
        ending = model.solve(solvers.installed(solver), deadline, found)
    if not ending.is_solved:
        if 0 < seconds / 2 <= deadline.remaining():
            raise SolverError(f"{name} is unbounded, or the solver gave up on it")
        best.stats["stopped"] = "time"
        best.stats |= {LOST_SCHEDULE: True} if ending.has_lost_a_solution else {}
    is_trusted = model.largest_coefficient <= _TRUSTED.each and (best.cost or 0) <= _TRUSTED.total
    if least and is_trusted:
        # The objective of a poor solution may overstate its cost, but that of the optimum may not.
        if ending.is_solved and least[0] > least[1].cost + _tolerance(least[1].cost):
            raise _disagreement(name, *least)
        best.stats[CLAIMED_BOUND] = str(_claim(ending, Fraction(best.cost or 0)))
    elif least:
        best.stats["no_bound"] = "the numbers have more digits than the solver can tell apart"
    return best.outcome(f"{name} has no solution")


def _built(rules: Rules, name: str) -> tuple[GivenModel, Any]:
    given = calling(rules.own.model, rules.instance)
    if not (isinstance(given, tuple | list) and len(given) == 2 and callable(given[1])):
        raise RejschedError(
            f"{name} has to return a pulp.LpProblem and a function, not {shown(given)}"
        )
    try:
        return GivenModel(given[0]), given[1]
    except RejschedError as error:
        raise RejschedError(f"{name}: {error}") from None


def _claim(ending: Ending, cost: Fraction) -> Fraction:
    """The cost itself if the solver's proof reaches it, and else its bound with a margin."""
    if ending.is_solved and ending.bound >= cost - _tolerance(float(cost)):
        return cost
    bound = max(0.0, min(ending.bound, float(cost)) - 10 * _tolerance(float(cost)))
    return Fraction(f"{bound:.9g}")


def _tolerance(cost: float) -> float:
    """Within the trusted range it is at most a tenth, so it never hides a whole unit."""
    return 1e-5 + 1e-8 * cost


def _disagreement(name: str, objective: float, schedule: Schedule) -> RejschedError:
    return RejschedError(
        f"{name} disagrees with the cost: its objective is {objective:.10g} for the sequences "
        f"{schedule.sequences}, which cost {schedule.cost}"
    )

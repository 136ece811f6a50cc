"""Looking for mistakes in a user's variant, on small random instances."""

import itertools
import time
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

import numpy as np

from rejsched.model.errors import InfeasibleError, RejschedError
from rejsched.model.instance import Instance
from rejsched.model.numbers import checked
from rejsched.model.plan import Rules
from rejsched.model.schedule import Schedule
from rejsched.model.variant import Variant, checked_variant, has_optimal_order, overrides
from rejsched.problems.variants.enumeration import is_cheaper, plans
from rejsched.problems.variants.small_instances import SmallInstances, simpler
from rejsched.solving import solve

_SIZES = [(1, 1), (2, 1), (2, 2), (3, 1), (3, 2), (4, 1), (3, 3), (4, 2), (5, 1), (5, 2), (4, 3)]
_SHRINKING_SECONDS = 10


def check_variant(
    variant: type[Variant],
    seconds: float = 10,
    *,
    speeds: bool = False,
    release_times: bool = False,
    mandatory: bool = False,
) -> int:
    """Look for a mistake in a variant, and return the number of instances on which there was none.

    It finds a `cost` or `duration` that changes between calls, an `order` that is not optimal, a
    `model` that disagrees with `cost`, a misspelt method, and errors in any of them.

    Parameters
    ----------
    variant
        A subclass of `Variant`.
    seconds
        How long to look. Making the instance of a mistake smaller takes up to 10 s more.
    speeds, release_times, mandatory
        Whether the instances have speeds, release times and jobs that cannot be rejected. Switch
        on those that your own instances have. Half of the instances have a budget in any case.

    Raises
    ------
    RejschedError
        For the first mistake. The message has the smallest instance that was found to show it.
    """
    traits = {"speeds": bool(speeds), "release_times": bool(release_times)}
    rng, share = np.random.default_rng(0), 0.3 if mandatory else 0
    source = SmallInstances(checked_variant(variant), rng, mandatory_share=share, **traits)
    _check_names(variant)
    checks = [_check_answers_stay] + [_check_order] * has_optimal_order(variant)
    checks += [_check_model] * overrides(variant, "model")
    end, count = time.perf_counter() + float(checked(seconds, "seconds")), 0
    for (n, m), longest in zip(itertools.cycle(_SIZES), itertools.cycle([3, 10, 10, 100])):
        instance = source.draw(n, m, longest)
        for check in checks:
            if fault := _fault(check, instance):
                raise RejschedError(_smallest(check, instance, fault))
        count += 1
        if time.perf_counter() > end:
            break
    return count


def _check_names(variant: type[Variant]) -> None:
    """With a misspelt method, the base class's problem would be solved in place of the user's."""
    members = [name for name in vars(Variant) if not name.startswith("_")]
    inherited = [name for name in members if not overrides(variant, name)]
    for name in set(dir(variant)) - set(dir(Variant)):
        for meant in get_close_matches(name.lower(), inherited, 1, 0.85) if name[0] != "_" else ():
            raise RejschedError(
                f"{variant.__name__}.{name} overrides nothing. Did you mean {meant}? If not, "
                "start its name with an underscore."
            )


def _check_answers_stay(instance: Instance) -> None:
    """Each plan is scored twice, the second time in reverse order, and by a new object."""
    first, second = Rules(instance), Rules(instance)
    scored = [(plan, first.cost(plan)) for plan in plans(first, any_order=True)]
    for plan, cost in reversed(scored):
        if (other := second.plan(plan.sequences)) != plan:
            raise RejschedError(
                f"duration changes between calls: the jobs of the sequences {plan.sequences} end "
                f"at {plan.ends}, and then at {other.ends}"
            )
        for again in {first.cost(plan), second.cost(plan)} - {cost}:
            raise RejschedError(
                f"cost changes between calls: the sequences {plan.sequences} cost "
                f"{_cost_text(cost)}, and then {_cost_text(again)}"
            )


def _check_order(instance: Instance) -> None:
    rules = Rules(instance)
    for plan in plans(rules, any_order=True):
        claimed = rules.plan([rules.ordered(jobs, i) for i, jobs in enumerate(plan.sequences)])
        cost, least = rules.cost(plan), rules.cost(claimed)
        if cost is not None and (least is None or is_cheaper(cost, least)):
            raise RejschedError(
                f"order is not optimal: it gives the sequences {claimed.sequences}, which cost "
                f"{_cost_text(least)}, but {plan.sequences} cost {cost}"
            )


def _check_model(instance: Instance) -> None:
    """`milp` itself refuses a schedule that is infeasible, or that the objective misjudges."""

    def optimum(algorithm: str, **options: Any) -> Schedule | None:
        try:
            return solve(instance, algorithm, None, None, **options).schedule
        except InfeasibleError:
            return None

    best, found = optimum("exact"), optimum("milp", solver="highs")
    if best and (found is None or best.cost < found.cost * (1 - 1e-7)):
        raise RejschedError(
            f"model misses the optimum: the sequences {best.sequences} cost {best.cost}, but it "
            + (f"gives {found.sequences}, which cost {found.cost}" if found else "has no solution")
        )


def _fault(check: Callable[[Instance], None], instance: Instance) -> str | None:
    try:
        check(instance)
    except RejschedError as error:
        return str(error)
    return None


def _smallest(check: Callable[[Instance], None], instance: Instance, fault: str) -> str:
    """The message for the simplest instance with a fault of the same kind."""
    end, others = time.perf_counter() + _SHRINKING_SECONDS, simpler(instance)
    while time.perf_counter() < end and (other := next(others, None)):
        if (found := _fault(check, other)) and found.partition(":")[0] == fault.partition(":")[0]:
            instance, fault, others = other, found, simpler(other)
    name = checked_variant(instance.variant).__name__
    plain = instance.processing_times, instance.penalties, instance.rates
    arguments = [*(str(list(values)) for values in plain), str(instance.energy_budget)]
    for key in ("speeds", "release_times"):
        arguments += [f"{key}={list(values)}"] if (values := getattr(instance, key)) else []
    arguments += [f"variant={name}", f"data={instance.data}"]
    call = ", ".join(arguments).replace(" inf", " math.inf").replace("[inf", "[math.inf")
    return f"{name}.{fault.removeprefix(f'{name}.')}, on\nrejsched.Instance({call})"


def _cost_text(cost: object) -> str:
    return "infinity (infeasible)" if cost is None else str(cost)

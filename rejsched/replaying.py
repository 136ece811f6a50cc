"""Checking that a scheme's answer is one that the paper's operations produce."""

import importlib
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from rejsched.model.deadline import Deadline
from rejsched.model.epsilon import checked_epsilon, unit_fraction
from rejsched.model.errors import RejschedError, shown
from rejsched.model.instance import Instance, integer_form
from rejsched.registry import find
from rejsched.solving import check_is_instance

if TYPE_CHECKING:
    from rejsched.algorithms.schemes.scheme import Scheme


def replay(
    instance: Instance, algorithm: str, epsilon: float | Fraction | str, guess: Mapping[str, Any]
) -> tuple[int, ...]:
    """The jobs that a scheme accepts for one guess, such as ``result.stats["guess"]``."""
    from rejsched.algorithms.schemes.stored import restored

    scheme = scheme_of(instance, algorithm, epsilon)
    if not isinstance(guess, Mapping):
        raise RejschedError(f"guess: expected a dict like stats['guess'], got {shown(guess)}")
    try:
        own = restored(guess, scheme.problem)
        scheme.check_scale(own)
        space = scheme.space(own)
        _check_keys(own, next(space.guesses()))
    except (KeyError, ValueError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise RejschedError(f"guess: {shown(guess)} is none of {algorithm}'s: {reason}") from None
    accepted, problem = space.accepted(own), scheme.problem
    if accepted is None or problem.rates[0] * int(problem.p[accepted].sum()) > problem.budget:
        cause = "infeasible" if accepted is None else "over budget"
        raise RejschedError(f"guess: {algorithm} skips {shown(guess)} as {cause}")
    return tuple(np.flatnonzero(accepted).tolist())


def _check_keys(guess: Mapping[str, Any], example: Mapping[str, Any]) -> None:
    for key in guess:
        if key not in example:
            raise ValueError(f"it has the unknown key {shown(key)}")
    for key, value in example.items():
        if isinstance(value, dict) != isinstance(guess[key], dict):
            raise ValueError(f"{key} must map classes to numbers")


def scheme_of(instance: Instance, algorithm: str, epsilon: float | Fraction | str) -> "Scheme":
    """A scheme's operations on this instance, without its search."""
    check_is_instance(instance)
    declared = find(algorithm)
    if not declared.is_scheme:
        raise RejschedError(f"algorithm: {declared.name} makes no guesses")
    declared.check_applies(instance)
    module = importlib.import_module(f"rejsched.algorithms.schemes.{declared.name}")
    precision = unit_fraction(checked_epsilon(epsilon))
    scheme: Scheme = getattr(module, declared.name.title())(
        integer_form(instance), precision, Deadline()
    )
    return scheme

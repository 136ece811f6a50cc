"""Guesses as results report them: plain JSON data, in the units of the user's instance."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any

from rejsched.model.errors import shown as quoted
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.numbers import decimal_text, exact, rounded
from rejsched.paper.guessing import Guess

_AMOUNTS = ("Q", "Z", "p_max")


def stored(guess: Guess, problem: IntegerInstance) -> dict[str, Any]:
    """Class numbers become text, and so does an amount that no float holds."""
    shown: dict[str, Any] = {}
    for key, value in guess.items():
        if key in _AMOUNTS:
            amount = value * problem.unit
            shown[key] = (
                rounded(amount) if exact(rounded(amount)) == amount else decimal_text(amount)
            )
        else:
            shown[key] = {str(i): k for i, k in value.items()} if isinstance(value, dict) else value
    return shown


def restored(shown: Mapping[str, Any], keys: Sequence[str], problem: IntegerInstance) -> Guess:
    """The inverse of `stored`, for a guess with these keys. Anything else is a `ValueError`."""
    guess: Guess = {}
    for key in keys:
        if key not in shown:
            raise ValueError(f"it lacks {key!r}")
        if key in _AMOUNTS:
            guess[key] = _amount(key, shown[key], problem)
        elif key == "t":
            guess[key] = _count(key, shown[key])
        elif isinstance(shown[key], Mapping):
            guess[key] = {_class(key, i): _count(f"{key}[{i}]", k) for i, k in shown[key].items()}
        else:
            raise ValueError(f"{key} must map classes to numbers")
    for key in shown:
        if key not in keys:
            raise ValueError(f"it has the unknown key {quoted(key)}")
    return guess


def _amount(key: str, value: Any, problem: IntegerInstance) -> int:
    text = str(value)
    if re.fullmatch(r"\d{1,200}(\.\d{1,200})?(e[+-]?\d{1,2})?", text, re.IGNORECASE):
        whole, rest = divmod(Fraction(text), problem.unit)
        if not rest:
            return whole
    raise ValueError(f"{key} cannot be {quoted(value)} for this instance")


def _class(key: str, name: Any) -> int:
    if not str(name).isdecimal():
        raise ValueError(f"{key} has no class {quoted(name)}")
    return int(name)


def _count(field: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) < 2**63:
        raise ValueError(f"{field} is {quoted(value)}, and must be a whole number from 0")
    return int(value)

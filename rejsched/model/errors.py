"""Errors that input can cause."""

import difflib
from collections.abc import Iterable


class RejschedError(ValueError):
    """Base of every error caused by input. Its message is meant for the user."""


class InfeasibleError(RejschedError):
    """A schedule, or the jobs that must be accepted, cannot meet the constraints."""


class NotApplicableError(RejschedError):
    """The algorithm does not apply to this instance."""


class NotAttemptedError(NotApplicableError):
    """The instance is too large for a general solver to be started on it."""


class SolverError(RejschedError):
    """A general solver did not start, or failed before it had a schedule."""


class OutOfTimeError(RejschedError):
    """The time ran out before an algorithm had any feasible schedule of a variant."""


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them all."""
    choices = list(choices)
    if close := difflib.get_close_matches(str(word).lower(), choices, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "It takes none."


def shown(value: object) -> str:
    """A value as a message quotes it: short, whatever its size."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"a number of about {int(value.bit_length() * 0.30103)} digits"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."

"""What "guess" means in the pseudocode: a loop over the values that a quantity can have."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from rejsched.model.integer_instance import IntegerInstance

Jobs = frozenset[int]
#: The guessed values by the paper's names, such as ``{"Q": 9, "c": {1: 2}}``.
Guess = dict[str, Any]
#: Given a quantity's name and its possible values, the values to try.
Guesser = Callable[[str, Iterable[Any]], Iterable[Any]]


class Candidate(NamedTuple):
    """The output for one guess: reject all other jobs, and schedule by Φ(accepted, precision)."""

    accepted: Jobs
    guess: Guess
    precision: Fraction


def every_value(name: str, values: Iterable[Any]) -> Iterable[Any]:
    """The guesser that runs the whole algorithm."""
    return values


def only(guess: Guess) -> Guesser:
    """The guesser that replays one guess."""
    return lambda name, values: [guess[name]]


def q_candidates(jobs: IntegerInstance) -> list[int]:
    """Eq. (1): guessing p_max and e_max comes to guessing Q* among the lengths and penalties.

    If Q* is 0, the least positive value serves as well.
    """
    values = np.concatenate([jobs.p, jobs.e])
    nearly_sorted = values[np.argsort(values.astype(float))].tolist()  # quicker on huge integers
    return [value for value, _ in itertools.groupby(sorted(nearly_sorted)) if value] or [1]


def is_possible(jobs: IntegerInstance, q: int) -> bool:
    """Whether the jobs that Q* = q forces in are no longer than q, and fit the budget."""
    forced = jobs.p[jobs.dearer_than(q)]
    return bool(forced.max(initial=0) <= q and jobs.rates[0] * int(forced.sum()) <= jobs.budget)


def counts_per_class(classes: Mapping[int, Sized]) -> Iterator[dict[int, int]]:
    """Every choice of a number from 0 to its size for each class but class 0. Zeros are left out.

    >>> list(counts_per_class({0: "ab", 3: "cd"}))
    [{}, {3: 1}, {3: 2}]
    """
    names = sorted(i for i in classes if i)
    for counts in itertools.product(*(range(len(classes[i]) + 1) for i in names)):
        yield {i: count for i, count in zip(names, counts, strict=True) if count}

"""What the search needs to know of a scheme."""

import bisect
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from rejsched.algorithms.schemes.space import Guess, GuessSpace
from rejsched.bounds.fluid_tree import SetFamily
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import IntegerInstance, Mask


@dataclass(frozen=True)
class Scheme(ABC):
    """A scheme guesses a scale first, which is Q of Eq. (1) unless a subclass says otherwise."""

    problem: IntegerInstance
    epsilon: Fraction
    deadline: Deadline

    @property
    @abstractmethod
    def precision(self) -> Fraction:
        """The δ that it passes to Φ."""

    @abstractmethod
    def space(self, guess: Guess) -> GuessSpace:
        """The guesses that share the scale of this one."""

    @cached_property
    def values(self) -> list[int]:
        """What Q can be: the positive lengths and penalties. Without any, all guesses agree."""
        values = np.concatenate([self.problem.p, self.problem.e])
        nearly_sorted = values[np.argsort(values.astype(float))].tolist()
        return [value for value, _ in itertools.groupby(sorted(nearly_sorted)) if value] or [1]

    def scales(self) -> Iterator[tuple[SetFamily | None, Iterator[Guess]]]:
        """All scales in groups, each perhaps with one family of sets that covers the group."""
        return ((None, iter([{"Q": q}])) for q in self.values)

    def check_scale(self, guess: Guess) -> None:
        """Raise `ValueError` unless the scheme can guess this scale."""
        if guess["Q"] not in self.values:
            raise ValueError("Q is no positive processing time or penalty")

    def scales_near(self, accepted: Mask) -> Iterator[Guess]:
        """The scale that the proof would guess if this set were optimal, then a few others."""
        e_max = int(self.problem.e[~accepted].max(initial=0))
        first = max(e_max, self.p_max(accepted)) or self.values[0]
        yield {"Q": first}
        values = self.values[bisect.bisect_left(self.values, e_max) :]
        spread = (values[at] for at in np.linspace(0, len(values) - 1, 6).astype(int))
        others = dict.fromkeys([values[0], values[-1], *spread])
        yield from ({"Q": q} for q in others if q != first)

    def p_max(self, accepted: Mask) -> int:
        return int(self.problem.p[accepted].max(initial=0))

    def accepted(self, guess: Guess) -> Mask | None:
        """The set that the operations make of a guess. None if its program is infeasible."""
        return self.space(guess).accepted(guess)

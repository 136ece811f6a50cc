"""The guesses of a scheme at one scale, as a product of independent operations.

The *scale* is what a scheme guesses first: Q, with p_max in Approx1, or Z in `ptas`.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rejsched.model.integer_instance import Indices, Mask
from rejsched.paper.guessing import Guess
from rejsched.problems.makespan.bounds.fluid import ACCEPT, REJECT
from rejsched.problems.makespan.bounds.fluid_tree import SetFamily


class Operation(Protocol):
    """It decides some of the jobs, from its own keys of a guess."""

    #: What `accepted` costs, counted in passes over all jobs.
    effort: float = 0.5

    def accepted(self, guess: Guess) -> Indices | None:
        """The jobs that it accepts. None if its program is infeasible."""

    def guesses_for(self, accepted: Mask) -> Iterator[Guess]:
        """First the guess that the proof would make if this set were optimal. Then further
        guesses, among them one that gives exactly this set, if any does."""

    def restrict(self, family: SetFamily) -> None:
        """Make `family` one that contains every accepted set this operation can produce."""

    def allows_a_subset(self, accepted: Mask) -> bool:
        """False if every guess accepts some job that this set of the family rejects."""
        return True

    def log10_size(self) -> float:
        """log₁₀ of the number of its guesses, without those that repeat another's outcome."""


@dataclass(frozen=True)
class GuessSpace:
    """Jobs in `kept` are always accepted. Other jobs that no operation decides are rejected."""

    scale: Guess
    kept: Mask
    operations: Sequence[Operation]

    def accepted(self, guess: Guess) -> Mask | None:
        accepted = self.kept.copy()
        for operation in self.operations:
            if (jobs := operation.accepted(guess)) is None:
                return None
            accepted[jobs] = True
        return accepted

    def guesses_for(self, accepted: Mask) -> Iterator[Guess]:
        for parts in itertools.product(*(op.guesses_for(accepted) for op in self.operations)):
            yield self.scale | {key: value for part in parts for key, value in part.items()}

    def allows_a_subset(self, accepted: Mask) -> bool:
        return all(operation.allows_a_subset(accepted) for operation in self.operations)

    def family(self) -> SetFamily:
        """A family that contains the set of every guess."""
        n = len(self.kept)
        decisions = np.where(self.kept, ACCEPT, REJECT).astype(np.int8)
        family = SetFamily(decisions, np.arange(n), np.zeros(n, np.int64), np.zeros(n, np.int64))
        for operation in self.operations:
            operation.restrict(family)
        return family

    def log10_size(self) -> float:
        return sum(operation.log10_size() for operation in self.operations)

"""Operation 1 on arrays, and its counterpart in `ptas`: each class rejects its longest jobs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rejsched.model.integer_instance import Indices, Mask
from rejsched.paper.guessing import Guess
from rejsched.problems.makespan.bounds.fluid import ACCEPT, FREE
from rejsched.problems.makespan.bounds.fluid_tree import SetFamily
from rejsched.problems.makespan.schemes.guess_space import Operation


def by_class(longest_first: Indices, index: Indices) -> tuple[Indices, Indices, Indices]:
    """The jobs that have a class (index ≥ 0) in order, their class, and their place from 1."""
    jobs = longest_first[index[longest_first] >= 0]
    jobs = jobs[np.argsort(index[jobs], kind="stable")]
    classes = index[jobs]
    return jobs, classes, np.arange(1, len(jobs) + 1) - np.searchsorted(classes, classes)


@dataclass(frozen=True)
class PenaltyClasses(Operation):
    """A job is rejected once the number guessed for its class reaches the job's `level`."""

    key: str  # its entry in a guess: "c" or "k"
    jobs: Indices  # by class, then longest first
    index: Indices  # the class of each
    level: Indices
    most_in_all: float = math.inf  # the limit on the sum of the numbers

    @cached_property
    def _layout(self) -> tuple[Indices, Indices, Indices]:
        """The occupied classes, where each starts, and which of them each job is in."""
        return np.unique(self.index, return_index=True, return_inverse=True)

    def accepted(self, guess: Guess) -> Indices | None:
        (names, _, owner), numbers = self._layout, guess[self.key]
        if sum(numbers.values()) > self.most_in_all:
            return None
        guessed = np.array([numbers.get(i, 0) for i in names.tolist()], dtype=np.int64)
        return self.jobs[guessed[owner] < self.level]

    def guesses_for(self, accepted: Mask) -> Iterator[Guess]:
        names, starts, owner = self._layout
        counts = np.bincount(owner[~accepted[self.jobs]], minlength=len(names))
        some = counts > 0
        numbers = self.level[(starts + counts - 1)[some]]
        yield {self.key: dict(zip(names[some].tolist(), numbers.tolist(), strict=True))}

    def allows_a_subset(self, accepted: Mask) -> bool:
        return bool(sum(next(self.guesses_for(accepted))[self.key].values()) <= self.most_in_all)

    def restrict(self, family: SetFamily) -> None:
        _, starts, owner = self._layout
        family.decisions[self.jobs] = np.where(self.level > self.most_in_all, ACCEPT, FREE)
        family.group[self.jobs], family.rank[self.jobs] = self.jobs[starts][owner], -self.level

    def log10_size(self) -> float:
        new = np.r_[True, (np.diff(self.index) != 0) | (np.diff(self.level) != 0)][: len(self.jobs)]
        owners = self._layout[2][new & (self.level <= self.most_in_all)]
        return float(np.log10(np.bincount(owners) + 1).sum())

"""The guesses of a scheme at one scale, as a product of independent parts."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from rejsched.bounds.fluid import ACCEPT, FREE, REJECT
from rejsched.bounds.fluid_tree import SetFamily
from rejsched.model.integer_instance import Indices, Mask

#: What a scheme guesses, by the paper's names.
Guess = dict[str, Any]


class Part(Protocol):
    """One operation: it decides some of the jobs from its own keys of a guess."""

    def choices(self) -> Iterator[Guess]:
        """Every guess, or at least one for each outcome."""

    def accepted(self, guess: Guess) -> Indices | None:
        """The jobs that it accepts. None if the guess is to be skipped."""

    def matching(self, accepted: Mask) -> Iterator[Guess]:
        """First the guess that the proof would make if this set were optimal. Then, if some
        guess gives exactly this set, one of those."""

    def constrain(self, sets: SetFamily) -> None:
        """Write a family of sets that holds all its outcomes."""

    def log10_size(self) -> float: ...


@dataclass(frozen=True)
class GuessSpace:
    """Jobs in `kept` are always accepted, and those that no part decides are always rejected."""

    scale: Guess
    kept: Mask
    parts: Sequence[Part]

    def accepted(self, guess: Guess) -> Mask | None:
        accepted = self.kept.copy()
        for part in self.parts:
            if (jobs := part.accepted(guess)) is None:
                return None
            accepted[jobs] = True
        return accepted

    def guesses(self, first: int = 0) -> Iterator[Guess]:
        if first == len(self.parts):
            yield self.scale
            return
        for choice in self.parts[first].choices():
            for rest in self.guesses(first + 1):
                yield rest | choice

    def matching(self, accepted: Mask) -> Iterator[Guess]:
        for choices in itertools.product(*(part.matching(accepted) for part in self.parts)):
            yield self.scale | {key: value for choice in choices for key, value in choice.items()}

    def sets(self) -> SetFamily:
        n = len(self.kept)
        state = np.where(self.kept, ACCEPT, REJECT).astype(np.int8)
        sets = SetFamily(state, np.arange(n), np.zeros(n, np.int64), np.zeros(n, np.int64))
        for part in self.parts:
            part.constrain(sets)
        return sets

    def log10_size(self) -> float:
        return sum(part.log10_size() for part in self.parts)


@dataclass(frozen=True)
class Classes:
    """Classes of jobs, each rejecting its longest first: a job goes once the number guessed for
    its class reaches the job's `level`. The guesses may add up to `most_in_all`."""

    key: str
    jobs: Indices  # by class, then longest first
    index: Indices  # the class of each
    level: Indices
    most_in_all: float = math.inf

    @staticmethod
    def ranked(longest_first: Indices, index: Indices) -> tuple[Indices, Indices, Indices]:
        """The jobs that have a class (index ≥ 0) in order, their class, and their place from 1."""
        jobs = longest_first[index[longest_first] >= 0]
        jobs = jobs[np.argsort(index[jobs], kind="stable")]
        classes = index[jobs]
        return jobs, classes, np.arange(1, len(jobs) + 1) - np.searchsorted(classes, classes)

    @cached_property
    def _layout(self) -> tuple[Indices, Indices, Indices]:
        """The occupied classes, where each starts, and each job's place among them."""
        return np.unique(self.index, return_index=True, return_inverse=True)

    def choices(self) -> Iterator[Guess]:
        names, starts, _ = self._layout
        levels = [[0, *np.unique(part).tolist()] for part in np.split(self.level, starts)[1:]]
        for numbers in _with_sum_at_most(levels, self.most_in_all):
            yield {self.key: {i: k for i, k in zip(names.tolist(), numbers, strict=True) if k}}

    def accepted(self, guess: Guess) -> Indices | None:
        (names, _, owner), numbers = self._layout, guess[self.key]
        if sum(numbers.values()) > self.most_in_all:
            return None
        guessed = np.array([numbers.get(i, 0) for i in names.tolist()], dtype=np.int64)
        return self.jobs[guessed[owner] < self.level]

    def matching(self, accepted: Mask) -> Iterator[Guess]:
        names, starts, owner = self._layout
        counts = np.bincount(owner[~accepted[self.jobs]], minlength=len(names))
        some = counts > 0
        numbers = self.level[(starts + counts - 1)[some]]
        yield {self.key: dict(zip(names[some].tolist(), numbers.tolist(), strict=True))}

    def constrain(self, sets: SetFamily) -> None:
        _, starts, owner = self._layout
        sets.state[self.jobs] = np.where(self.level > self.most_in_all, ACCEPT, FREE)
        sets.group[self.jobs], sets.rank[self.jobs] = self.jobs[starts][owner], -self.level

    def log10_size(self) -> float:
        new = np.r_[True, (np.diff(self.index) != 0) | (np.diff(self.level) != 0)][: len(self.jobs)]
        owners = self._layout[2][new & (self.level <= self.most_in_all)]
        return float(np.log10(np.bincount(owners) + 1).sum())


def _with_sum_at_most(levels: list[list[int]], most: float) -> Iterator[list[int]]:
    """One number from each list, which rises from 0. No time goes on the sums above `most`."""
    places = [0] * len(levels)
    while True:
        numbers = [own[at] for own, at in zip(levels, places, strict=True)]
        yield numbers
        before = sum(numbers)
        for i in reversed(range(len(levels))):
            before, places[i] = before - numbers[i], places[i] + 1
            if places[i] < len(levels[i]) and before + levels[i][places[i]] <= most:
                break
            places[i] = 0
        else:
            return

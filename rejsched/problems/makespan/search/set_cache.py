"""The accepted sets that a search has met, so that Φ resumes on each where it stopped."""

from dataclasses import dataclass

import numpy as np

from rejsched.model.integer_instance import Mask
from rejsched.paper.guessing import Guess
from rejsched.problems.makespan.placement.phi import Phi, Placer
from rejsched.problems.makespan.schemes.guess_space import GuessSpace

_MOST_REMEMBERED = 5_000_000  # jobs, summed over sets


@dataclass(eq=False)
class AcceptedSet:
    """A set of jobs, with Φ's progress on it."""

    jobs: Mask
    penalty: int  # of all other jobs
    phi: Phi
    eligible: bool = False  # whether the algorithm may return it
    origin: tuple[GuessSpace, Guess] | None = None  # in a scheme, the guess that produced it


class SetCache:
    def __init__(self, placer: Placer) -> None:
        self._placer = placer
        self._sets: dict[bytes, AcceptedSet | None] = {}

    def get(self, jobs: Mask) -> AcceptedSet | None:
        """None if the set is over budget or was discarded."""
        key, problem = np.packbits(jobs).tobytes(), self._placer.problem
        if key not in self._sets:
            if len(self._sets) * (problem.n + 20) > _MOST_REMEMBERED:
                self._sets.clear()
            phi = self._placer.phi(jobs)
            self._sets[key] = AcceptedSet(jobs, int(problem.e[~jobs].sum()), phi) if phi else None
        return self._sets[key]

    def discard(self, jobs: Mask) -> None:
        self._sets[np.packbits(jobs).tobytes()] = None

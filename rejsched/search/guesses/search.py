"""Finding a guess as good as the theorems need, without trying them all.

Only the set of some guess is eligible (membership). The search ends when no guess has a weighted
cost below the incumbent's cost (quality). docs/search.md says why that is enough.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from rejsched.model.integer_instance import Mask
from rejsched.paper.guessing import Guess
from rejsched.search.accepted_sets import AcceptedSetSearch, Step
from rejsched.search.guesses.schemes import Scheme
from rejsched.search.guesses.space import GuessSpace
from rejsched.search.set_cache import AcceptedSet

#: Steps of the search over all sets, where only the fluid bound can serve it.
_STEPS_OVER_ALL_SETS = 100


class GuessSearch(AcceptedSetSearch):
    def __init__(self, scheme: Scheme) -> None:
        super().__init__(scheme.problem, scheme.precision, scheme.deadline)
        self.scheme, self.guesses_tried = scheme, 0

    def steps(self) -> Iterator[None]:
        """Bounds on all sets come first: they are cheap, and mostly enough."""
        self.consider(self.start_from_fluid_bound(), None)
        yield
        yield from self.all_sets(_STEPS_OVER_ALL_SETS)
        yield from self.decide(self._by_scale(), "guesses", of_all_sets=False)

    def consider(self, jobs: Mask, makespan: int | None) -> AcceptedSet | None:
        """Try the guesses that resemble a set. The set itself is eligible only if one gives it."""
        if self.open_set(jobs) is None and self.incumbent.best is not None:
            return None
        for space in map(self.scheme.space, self.scheme.scales_near(jobs)):
            for guess in itertools.islice(space.guesses_for(jobs), 2):
                if self._gives(space, guess, jobs) or self.incumbent.is_proved:
                    return self.open_set(jobs)
        return self.open_set(jobs)

    def _gives(self, space: GuessSpace, guess: Guess, wanted: Mask) -> bool:
        """Apply the operations to a guess, and admit its set. Is that the wanted one?"""
        self.deadline.check()
        self.guesses_tried += 1
        if (jobs := space.accepted(guess)) is None:
            return False
        if (accepted := self.open_set(jobs)) and not accepted.eligible:
            accepted.guess = guess
            self.admit(jobs)
            self.incumbent.polish(accepted, self.scheme.precision / 8)
        return np.array_equal(jobs, wanted)

    def _by_scale(self) -> Iterator[Step]:
        """The sets of all guesses that the fluid bound leaves open, scale by scale."""
        for scales, cover in self.scheme.scale_groups():
            yield Step()
            if cover is not None and not any(True for _ in self.promising(cover)):
                continue
            for space in map(self.scheme.space, scales):
                for jobs in self.promising(space.family()):
                    yield Step(None if jobs is None else self._if_guessed(space, jobs))

    def _if_guessed(self, space: GuessSpace, jobs: Mask) -> AcceptedSet | None:
        """The set, if it could beat the incumbent and some guess gives it."""
        accepted = self.open_set(jobs)
        if accepted is None or accepted.eligible:
            return accepted
        given = any(self._gives(space, guess, jobs) for guess in space.guesses_for(jobs))
        return self.open_set(jobs) if given else None

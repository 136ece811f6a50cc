"""Finding a guess as good as the theorems need, without trying them all.

A set may be returned only if some guess produces it (membership). The search ends when no guess has
a weighted cost below the incumbent's cost (quality). docs/makespan.md says why that is enough.
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import Mask
from rejsched.paper.guessing import Guess
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation
from rejsched.problems.makespan.placement.phi import Placer
from rejsched.problems.makespan.schemes.guess_space import GuessSpace
from rejsched.problems.makespan.schemes.scales import Scheme
from rejsched.problems.makespan.search.accepted_sets import AcceptedSetSearch, Step
from rejsched.problems.makespan.search.set_cache import AcceptedSet

#: Steps of the search over all sets when the pattern relaxation is unavailable.
_STEPS_OVER_ALL_SETS = 100
#: How closely local search bisects the makespan of a new set when the precision is 0.
_FINEST = Fraction(1, 10**6)


class GuessSearch(AcceptedSetSearch):
    def __init__(
        self, scheme: Scheme, fluid: FluidRelaxation, placer: Placer, precision: Fraction
    ) -> None:
        super().__init__(fluid, placer, precision)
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
                given = self._try_guess(space, guess, jobs)
                if (given is not None and np.array_equal(given, jobs)) or self.incumbent.is_proved:
                    return self.open_set(jobs)
        return self.open_set(jobs)

    def _try_guess(self, space: GuessSpace, guess: Guess, wanted: Mask) -> Mask | None:
        """Apply the operations to a guess, and admit its set. Returns that set if it is the
        wanted one, up to an exchange of identical jobs."""
        self.deadline.check()
        self.guesses_tried += 1
        if (jobs := space.accepted(guess)) is None:
            return None
        if (accepted := self.open_set(jobs)) and not accepted.eligible:
            accepted.origin = space, guess
            self.admit(jobs)
            self.incumbent.polish(accepted, self.incumbent.precision / 8 or _FINEST)
        return jobs if np.array_equal(jobs, wanted) or self._are_alike(jobs, wanted) else None

    def _are_alike(self, one: Mask, other: Mask) -> bool:
        """Whether two sets differ only by an exchange of identical jobs."""
        if one.sum() != other.sum():
            return False
        order, columns = self.problem.longest_first, (self.problem.p, self.problem.e)
        ours, theirs = order[(one & ~other)[order]], order[(other & ~one)[order]]
        return all(np.array_equal(column[ours], column[theirs]) for column in columns)

    def _by_scale(self) -> Iterator[Step]:
        """The sets of all guesses that the fluid bound leaves open, scale by scale."""
        for scales, cover in self.scheme.scale_groups():
            yield Step()
            if cover is not None and not any(True for _ in self.promising(cover)):
                continue  # the cover's tree ended at once, without a leaf or even a pause
            for space in map(self.scheme.space, scales):
                for jobs in self.promising(space.family()):
                    yield Step(None if jobs is None else self._if_guessed(space, jobs))

    def _if_guessed(self, space: GuessSpace, jobs: Mask) -> AcceptedSet | None:
        """The set, if it could beat the incumbent and some guess gives it."""
        accepted = self.open_set(jobs)
        if accepted is None or accepted.eligible:
            return accepted
        for guess in space.guesses_for(jobs):
            if (given := self._try_guess(space, guess, jobs)) is not None:
                return self.open_set(given)
        return None

"""Finding a guess as good as the theorems need, without trying them all.

Every schedule that the search keeps is Φ's for the set of some guess (membership). It ends when
no guess can promise less than the best cost (quality). docs/search.md says why that is enough.
"""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from rejsched.algorithms.ledger import Entry, Finished, Ledger, Stuck
from rejsched.algorithms.schemes.scheme import Scheme
from rejsched.algorithms.schemes.space import Guess, GuessSpace
from rejsched.algorithms.schemes.stored import stored
from rejsched.bounds.fluid import exact_bound
from rejsched.bounds.fluid_tree import SetFamily
from rejsched.model.deadline import LimitReached
from rejsched.model.integer_instance import Mask
from rejsched.model.result import Outcome

#: Steps of the search over all sets, where only the cheap tree can run it.
_FREE_STEPS = 100


def best_guess(scheme: Scheme, exhaustive: bool) -> Outcome:
    search = _Search(scheme)
    ledger, stats = search.ledger, dict[str, Any]()
    try:
        ledger.lower_bound = ledger.fluid.lower_bound(scheme.deadline)
        with suppress(Finished):
            search.try_everything() if exhaustive else search.branch_and_bound()
        # Otherwise ratios would show where Φ was allowed to stop, not how good the guess is.
        ledger.polish_best(scheme.precision / 100)
    except LimitReached as limit:
        stats["stopped"] = str(limit)
    finished = not stats
    stats |= {"guesses_tried": search.tried, "phi_calls": ledger.phi_calls, "guess": None}
    if ledger.best is not None:
        space, guess = ledger.best.label
        stats |= {"guess": stored(guess, scheme.problem), "log10_guesses": space.log10_size()}
    return Outcome(ledger.assignment, ledger.lower_bound, finished, stats)


class _Search:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.deadline = scheme, scheme.deadline
        self.ledger = Ledger(scheme.problem, scheme.precision, scheme.deadline)
        self.tried = 0

    def try_everything(self) -> None:
        """The paper, line by line: every guess, and Φ to the end on each set that they give."""
        for _, scales in self.scheme.scales():
            for space in map(self.scheme.space, scales):
                for guess in space.guesses():
                    if entry := self._try(space, guess, prune=False)[1]:
                        entry.phi.close_gap(self.scheme.precision)

    def branch_and_bound(self) -> None:
        """Bounds on all sets come first: they are cheap, and mostly enough."""
        ledger, fluid = self.ledger, self.ledger.fluid
        relaxed = fluid.best_range(float(ledger.stretch), self.deadline)
        ledger.prove(exact_bound(relaxed.bound, ledger.stretch), "fluid")
        self._try_near(fluid.accepted(relaxed))
        with suppress(Stuck):
            ledger.search_all_sets(self._try_near, _FREE_STEPS)
        ledger.exhaust(self._leaves(), "guesses", of_all_sets=False)

    def _try(
        self, space: GuessSpace, guess: Guess, prune: bool = True
    ) -> tuple[Mask | None, Entry | None]:
        self.deadline.check()
        self.tried += 1
        if (accepted := space.accepted(guess)) is None:
            return None, None
        calls = self.ledger.phi_calls
        entry = self.ledger.enter(accepted, (space, guess), prune)
        if entry and self.ledger.phi_calls > calls:
            entry.phi.polish(self.scheme.precision / 8)
        return accepted, entry

    def _try_near(self, hint: Mask, _span: int | None = None) -> Entry | None:
        """Try the guesses that resemble a set, which itself counts only if one gives it."""
        if self.ledger.enter(hint) is None and self.ledger.best is not None:
            return None
        for space in map(self.scheme.space, self.scheme.scales_near(hint)):
            for guess in itertools.islice(space.matching(hint), 2):
                accepted, entry = self._try(space, guess)
                if accepted is not None and np.array_equal(accepted, hint):
                    return entry
        return self.ledger.enter(hint)

    def _leaves(self) -> Iterator[Entry | None]:
        """The sets of all guesses that the fluid bound leaves open, scale by scale."""
        for cover, scales in self.scheme.scales():
            yield None
            if cover is not None and self._hopeless(cover):
                continue
            for space in map(self.scheme.space, scales):
                for leaf in self.ledger.promising(space.sets()):
                    yield None if leaf is None else self._try_exactly(space, leaf)

    def _hopeless(self, sets: SetFamily) -> bool:
        return all(False for _ in self.ledger.promising(sets))

    def _try_exactly(self, space: GuessSpace, leaf: Mask) -> Entry | None:
        """The entry of a set, if a guess of this space gives it."""
        entry = self.ledger.enter(leaf)
        if entry is None or entry.label is not None:
            return entry
        for guess in space.matching(leaf):
            accepted, entry = self._try(space, guess)
            if accepted is not None and np.array_equal(accepted, leaf):
                return entry
        return None

"""The books of a search over accepted sets: the best schedule, the bound, the undecided sets.

A search is over when no set A can have (1 + δ)·C*(A) + E(R) below the best cost. With δ = 0
that is optimality; with a scheme's δ it is all that the scheme's theorem needs.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from rejsched.bounds import fluid_tree as tree
from rejsched.bounds import pattern_tree as branching
from rejsched.bounds.fluid import FluidRelaxation, exact_bound
from rejsched.makespan.phi import Phi, Placer
from rejsched.model.deadline import Deadline, LimitReached
from rejsched.model.integer_instance import IntegerInstance, Mask

#: Steps that the cheap tree gets before the pattern relaxation takes over.
_HEAD_START = 60
#: Effort for undecided sets per step of the search, which shares the time about evenly.
_CREDIT = 3
_MOST_REMEMBERED = 5_000_000  # jobs, summed over sets
_MOST_STUCK = 5


class Finished(Exception):
    """The bound has met the best cost."""


class Stuck(Exception):
    """Sets that the algorithm may not return beat its best, so this search cannot end."""


@dataclass(eq=False)
class Entry:
    """An accepted set with Φ's progress on it. Only a set with a `label` may be returned."""

    accepted: Mask
    penalty: int
    phi: Phi
    bound: Fraction = Fraction(0)
    label: Any = None


#: Enters a set, given the makespan at which a relaxation proposed it, if at any.
Visit = Callable[[Mask, int | None], Entry | None]


class Ledger:
    def __init__(self, problem: IntegerInstance, precision: Fraction, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        self.precision, self.stretch = precision, 1 + precision
        self.fluid, self.placer = FluidRelaxation(problem), Placer(problem, deadline)
        self.assignment = problem.fallback()
        self.best: Entry | None = None
        #: The best cost; at first more than any set can promise.
        self.cost = 2 * int(problem.p.sum()) + int(problem.e.sum()) + 1
        self.bound, self.bound_from = Fraction(0), "none"  # on the stretched cost
        self.lower_bound = 0  # on the optimum
        self.phi_calls = 0
        self.between_steps: Callable[[], None] = lambda: None
        self._entries: dict[bytes, Entry | None] = {}

    def prove(self, bound: Fraction, method: str, of_all_sets: bool = True) -> None:
        """Record a bound on the stretched cost, and end the search if it meets the best cost."""
        if bound > self.bound:
            self.bound, self.bound_from = bound, method
            if of_all_sets:
                self.lower_bound = max(self.lower_bound, math.ceil(bound / self.stretch))
            self._changed()

    def enter(self, accepted: Mask, label: Any = None, prune: bool = True) -> Entry | None:
        """Open an entry for a set. None if it is over budget, or with `prune` cannot matter."""
        key = np.packbits(accepted).tobytes()
        if key not in self._entries:
            if len(self._entries) * (self.problem.n + 20) > _MOST_REMEMBERED:
                self._entries.clear()
            phi, penalty = self.placer.phi(accepted), int(self.problem.e[~accepted].sum())
            self._entries[key] = Entry(accepted, penalty, phi) if phi else None
        entry = self._entries[key]
        if entry is None or (prune and self._floor(entry) >= self.cost):
            self._entries[key] = None
            return None
        if label is not None and entry.label is None:
            entry.label, entry.phi.on_change = label, lambda: self._offer(entry)
            self.phi_calls += 1
            self._offer(entry)
        return entry

    def work_on(self, entry: Entry) -> None:
        """One round of Φ at the entry's present effort."""
        enough = math.ceil((self.cost - entry.penalty) / self.stretch)
        precision = Fraction(0) if entry.label is None else self.precision
        entry.phi.close_gap(precision, enough, entry.phi.effort)

    def search_all_sets(self, visit: Visit, most_steps: float = math.inf) -> None:
        """Pass `visit` every set that could beat the best, unless the cheap tree, which has
        `most_steps` when it is alone, is too slow. `visit` enters the set."""
        fluid = self.fluid

        def by_fluid() -> Iterator[Entry | None]:
            for accepted in self.promising(tree.undominated(fluid)):
                yield None if accepted is None else visit(accepted, None)

        def by_patterns() -> Iterator[Entry | None]:
            for candidate in patterns.candidates():
                entry = candidate and visit(candidate.accepted, candidate.span)
                if candidate and entry and candidate.leaf:
                    entry.bound = max(entry.bound, exact_bound(candidate.bound, self.stretch))
                    yield entry
                else:
                    yield None

        if not self.problem.must.all() and branching.applies(fluid):
            self.exhaust(by_fluid(), "sets", most_steps=_HEAD_START)
            with suppress(LimitReached):  # out of memory or precision, the cheap tree can go on
                patterns = branching.PatternTree(fluid, self.stretch, self.to_beat, self.deadline)
                self.exhaust(by_patterns(), "patterns", unseen=lambda: patterns.bound)
        self.exhaust(by_fluid(), "sets", most_steps=most_steps)

    def polish_best(self, precision: Fraction) -> None:
        """Let Φ improve the winning set's schedule, although the search needs no more."""
        if (entry := self.best) is not None:
            entry.phi.on_change = lambda: None
            try:
                entry.phi.polish(precision)
            finally:
                with suppress(Finished):
                    self._offer(entry)

    def to_beat(self) -> int:
        return self.cost

    def promising(self, sets: tree.SetFamily) -> Iterator[Mask | None]:
        self.deadline.check()
        return tree.promising(self.fluid, sets, self.stretch, self.to_beat)

    def exhaust(
        self,
        leaves: Iterable[Entry | None],
        method: str,
        unseen: Callable[[], float] = lambda: 0.0,
        most_steps: float = math.inf,
        of_all_sets: bool = True,
    ) -> None:
        """Decide every leaf. Hard ones wait, and share the effort with the search for more.

        `unseen` bounds the leaves still to come. Effort is counted, not timed, so that a run
        that finishes gives the same answer on any machine.
        """
        waiting: list[tuple[int, Fraction, int, Entry]] = []
        stuck: list[Entry] = []
        serial, credit = itertools.count(), 0
        ended = object()
        for step, leaf in enumerate(itertools.chain(leaves, itertools.repeat(ended))):
            self.deadline.check()
            self.between_steps()
            credit += _CREDIT
            if isinstance(leaf, Entry):
                heapq.heappush(waiting, (leaf.phi.effort, self._floor(leaf), next(serial), leaf))
            while waiting and credit > 0:
                entry = heapq.heappop(waiting)[-1]
                if self._floor(entry) < self.cost and not self._out_of_reach(entry):
                    credit -= entry.phi.effort
                    self.work_on(entry)
                if self._out_of_reach(entry):
                    stuck.append(entry)
                elif (floor := self._floor(entry)) < self.cost:
                    heapq.heappush(waiting, (entry.phi.effort, floor, next(serial), entry))
            for entry in [entry for entry in stuck if not self._out_of_reach(entry)]:
                stuck.remove(entry)
                heapq.heappush(waiting, (entry.phi.effort, self._floor(entry), next(serial), entry))
            rest = min(math.inf if leaf is ended else unseen(), 2.0 * self.cost)
            if (bound := exact_bound(rest, self.stretch)) > self.bound:
                floors = map(self._floor, [*stuck, *(item[-1] for item in waiting)])
                self.prove(min(bound, Fraction(self.cost), *floors), method, of_all_sets)
            if len(stuck) > _MOST_STUCK or (stuck and leaf is ended and not waiting):
                raise Stuck
            if step >= most_steps:
                return
            if leaf is ended and most_steps == math.inf:
                credit = 0

    def _floor(self, entry: Entry) -> Fraction:
        return max(entry.bound, self.stretch * entry.phi.lower + entry.penalty)

    def _out_of_reach(self, entry: Entry) -> bool:
        return entry.label is None and self.stretch * entry.phi.upper + entry.penalty < self.cost

    def _offer(self, entry: Entry) -> None:
        if entry.phi.upper + entry.penalty < self.cost:
            self.cost, self.best = entry.phi.upper + entry.penalty, entry
            self.assignment = self.placer.assignment(entry.accepted, entry.phi)
            self._changed()

    def _changed(self) -> None:
        if self.best is not None:
            self.deadline.report(self.cost, self.lower_bound)
            if self.bound >= self.cost:
                raise Finished

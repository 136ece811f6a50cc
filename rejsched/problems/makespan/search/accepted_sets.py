"""The search over accepted sets: relaxations propose sets, and bound those not yet proposed.

Φ schedules each proposed set, or proves that it cannot beat the incumbent.

A search is a generator that yields after each short step. Its caller stops it as soon as the
incumbent is proved, and may do other work between steps.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from rejsched.model.integer_instance import Mask
from rejsched.problems.makespan.bounds import fluid_tree, pattern_tree
from rejsched.problems.makespan.bounds.fluid import FluidRelaxation, exact_bound
from rejsched.problems.makespan.bounds.pattern_steering import Tuning
from rejsched.problems.makespan.placement.phi import Placer
from rejsched.problems.makespan.search.incumbent import Incumbent
from rejsched.problems.makespan.search.set_cache import AcceptedSet, SetCache
from rejsched.problems.makespan.search.set_queue import Leaf, SetQueue
from rejsched.runtime.deadline import LimitReached

#: A tree gives up at more blocking sets than this, or at one if nothing else is left to do.
_MOST_BLOCKING = 5


class Step(NamedTuple):
    """One step of a tree: the leaf that it reached, if any, and a bound on the leaves to come."""

    leaf: AcceptedSet | None = None
    bound_on_rest: float = 0.0
    bound_on_leaf: Fraction = Fraction(0)


_EXHAUSTED = Step(None, math.inf)


class AcceptedSetSearch(ABC):
    """A subclass says which sets are eligible (may be returned), and which methods are tried."""

    #: Steps of branching with the fluid bound, before the dearer pattern relaxation takes over.
    head_start = 60
    pattern_tuning = Tuning()

    def __init__(self, fluid: FluidRelaxation, placer: Placer, precision: Fraction) -> None:
        self.fluid, self.placer = fluid, placer
        self.problem, self.deadline = placer.problem, placer.deadline
        self.cache, self.incumbent = SetCache(self.placer), Incumbent(self.placer, precision)
        self.phi_calls, self._is_blocked = 0, False

    @abstractmethod
    def steps(self) -> Iterator[None]:
        """The whole search."""

    @abstractmethod
    def consider(self, jobs: Mask, makespan: int | None) -> AcceptedSet | None:
        """Look at a set that a relaxation proposes, for this makespan if it names one.

        Returns the set, or None if it cannot beat the incumbent.
        """

    def run(self) -> None:
        for _ in self.steps():
            if self.incumbent.is_proved:
                return

    def open_set(self, jobs: Mask) -> AcceptedSet | None:
        """The set with Φ's progress so far. None if it cannot beat the incumbent."""
        accepted = self.cache.get(jobs)
        if accepted and self.incumbent.least_cost(accepted) >= self.incumbent.to_beat:
            self.cache.discard(jobs)
            return None
        return accepted

    def admit(self, jobs: Mask) -> AcceptedSet | None:
        """Like `open_set`, and the set becomes eligible."""
        if (accepted := self.open_set(jobs)) and not accepted.eligible:
            accepted.eligible = True
            self.phi_calls += 1
            self.incumbent.take(accepted)
        return accepted

    def start_from_fluid_bound(self) -> Mask:
        """Record the fluid bound. Returns the jobs that the relaxation accepts whole."""
        weight = self.incumbent.makespan_weight
        solution = self.fluid.best_range(float(weight), self.deadline)
        self.incumbent.prove(exact_bound(solution.bound, weight), "fluid")
        return self.fluid.accepted(solution)

    def all_sets(self, most_steps: float = math.inf) -> Iterator[None]:
        """Consider every set that could beat the incumbent.

        It gives up if ineligible sets beat the incumbent, or after `most_steps` of its last tree.
        """
        self._is_blocked = False
        if not self.problem.must.all() and pattern_tree.applies(self.fluid):
            yield from self.decide(self._by_fluid(), "sets", self.head_start)
            if not self._is_blocked:
                with suppress(LimitReached):  # without memory or precision, the fluid tree goes on
                    yield from self.decide(self._by_patterns(), "patterns")
        if not self._is_blocked:
            yield from self.decide(self._by_fluid(), "sets", most_steps)

    def promising(self, family: fluid_tree.SetFamily) -> Iterator[Mask | None]:
        """The sets of a family that the fluid bound leaves open, and now and then None."""
        self.deadline.check()
        weight = self.incumbent.makespan_weight
        return fluid_tree.promising(self.fluid, family, weight, lambda: self.incumbent.to_beat)

    def decide(
        self,
        tree: Iterable[Step],
        method: str,
        most_steps: float = math.inf,
        of_all_sets: bool = True,
    ) -> Iterator[None]:
        """Queue each leaf of a tree until Φ has decided it, and raise the bound on the way."""
        incumbent, queue = self.incumbent, SetQueue(self.incumbent)
        for count, step in enumerate(itertools.chain(tree, itertools.repeat(_EXHAUSTED))):
            self.deadline.check()
            if step.leaf:
                queue.add(Leaf(step.leaf, step.bound_on_leaf))
            queue.work(alone=step is _EXHAUSTED and most_steps == math.inf)
            rest = min(step.bound_on_rest, 2.0 * incumbent.to_beat)
            if (bound := exact_bound(rest, incumbent.makespan_weight)) > incumbent.weighted_bound:
                incumbent.prove(min(bound, queue.least_cost()), method, of_all_sets)
            yield
            most = 0 if step is _EXHAUSTED and not queue.waiting else _MOST_BLOCKING
            self._is_blocked = len(queue.blocking) > most
            if self._is_blocked or count >= most_steps:
                return

    def _by_fluid(self) -> Iterator[Step]:
        for jobs in self.promising(fluid_tree.undominated(self.fluid)):
            yield Step(None if jobs is None else self.consider(jobs, None))

    def _by_patterns(self) -> Iterator[Step]:
        incumbent, weight = self.incumbent, self.incumbent.makespan_weight
        tree = pattern_tree.PatternTree(
            self.fluid, weight, lambda: incumbent.to_beat, self.deadline, self.pattern_tuning
        )
        for proposal in tree.proposals():
            accepted = proposal and self.consider(proposal.accepted, proposal.makespan)
            if proposal and accepted and proposal.places is not None:
                accepted.phi.offer_places(proposal.places)
                incumbent.take(accepted)
            if proposal and accepted and proposal.is_leaf:
                yield Step(accepted, tree.bound, exact_bound(proposal.bound, weight))
            else:
                yield Step(None, tree.bound)

"""Going on from a guess that is good enough for the theorem to the best guess.

The best guess has the least C*(A) + E(R). It is what the paper's algorithm returns with an exact Φ,
so this is the search for a guess again, with a precision of 0 and bounds that know the classes.
It stops after a counted effort, so that its answer does not depend on the machine's speed.
"""

import heapq
import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.paper.guessing import Guess
from rejsched.problems.makespan.bounds import pattern_tree
from rejsched.problems.makespan.bounds.chains import ChainBound, JobCosts, PricedRange
from rejsched.problems.makespan.bounds.fluid import ACCEPT, FREE, cutoff, exact_bound
from rejsched.problems.makespan.bounds.fluid_tree import SetFamily
from rejsched.problems.makespan.placement.phi import Placer
from rejsched.problems.makespan.schemes.first_guess import GuessSearch
from rejsched.problems.makespan.schemes.guess_space import GuessSpace
from rejsched.problems.makespan.search.accepted_sets import Step
from rejsched.problems.makespan.search.set_cache import AcceptedSet
from rejsched.runtime.deadline import LimitReached

#: In steps on a small instance, each of about 0.2 ms.
MOST_EFFORT = 24_000
#: A step counts once more for so many jobs. So many pairs in a knapsack or a scan are a step.
_JOBS_PER_STEP, _PAIRS_PER_STEP, _SCANNED_PER_STEP = 500, 25_000, 75_000
_MOST_PAIRS = 4_000_000  # in one knapsack
#: Steps with the fluid bound before the pattern relaxation takes over.
_HEAD_START = 60
#: While the scales are being bounded, Φ tries no harder than this on one set.
_QUICK_PHI = 32
#: With no more open scales than this, each is bounded a second time.
_MOST_REPEATED = 50


class _EffortSpent(Exception):
    pass


class BestGuessSearch(GuessSearch):
    def __init__(self, first: GuessSearch) -> None:
        deadline = replace(
            first.deadline, count_work=lambda work: self._spend(work / 200 / self._per_step)
        )
        super().__init__(first.scheme, first.fluid, Placer(first.problem, deadline), Fraction(0))
        self.guesses_tried, self.phi_calls = first.guesses_tried, first.phi_calls
        self.incumbent.adopt(first.incumbent)
        self._effort, self._per_step = 0.0, 1 + self.problem.n / _JOBS_PER_STEP
        self._per_phi = self._per_step * (1 + min(self.problem.m, self.problem.n) / 8)
        self.incumbent.most_phi_effort = max(1, MOST_EFFORT / 8 / self._per_phi)  # in one round
        #: A heap of the scales whose knapsack bound was below the best cost.
        self._open: list[tuple[int, int, PricedRange, Guess]] = []

    @property
    def effort(self) -> float:
        return self._effort + self.incumbent.phi_effort * self._per_phi

    def run(self) -> None:
        with suppress(_EffortSpent):
            for _ in self.steps():
                if self.incumbent.is_proved:
                    return
                self._spend(1)

    def steps(self) -> Iterator[None]:
        """Knapsacks decide instances with many jobs a machine, and patterns those with few."""
        ranges = [
            PricedRange(self.fluid, s) for s in self.fluid.open_ranges(self.incumbent.to_beat)
        ]
        yield from self._knapsack_of_all_sets(ranges)
        by_scale = itertools.chain(
            self._knapsack_by_scale(ranges),
            self.decide(self._by_open_scale(), "guesses", _HEAD_START, of_all_sets=False),
        )
        if not self.problem.must.all() and pattern_tree.applies(self.fluid):
            yield from itertools.takewhile(lambda _: self.effort < MOST_EFFORT / 5, by_scale)
            with suppress(LimitReached):  # without memory or precision, the fluid tree goes on
                yield from self.decide(self._by_patterns(), "patterns", of_all_sets=False)
        yield from by_scale
        yield from self.decide(self._by_open_scale(), "guesses", of_all_sets=False)

    def consider(self, jobs: Mask, makespan: int | None) -> AcceptedSet | None:
        """Returns the set only if some guess gives it. Otherwise the nearest guess is tried."""
        if (accepted := self.open_set(jobs)) is None or accepted.eligible:
            return accepted
        costs = JobCosts((~jobs).astype(float), jobs.astype(float))
        differences = self._least_sums(costs)  # how many jobs are decided otherwise
        for number in np.argsort(differences, kind="stable")[: max(1, np.sum(differences == 0))]:
            for scale in self.scheme.scale_group(number, costs, slack=0).scales:
                found = self._if_guessed(self._space(scale), jobs)
                if found or self.open_set(jobs) is None:
                    return found
        return None

    def _knapsack_of_all_sets(self, ranges: list[PricedRange]) -> Iterator[None]:
        """A bound on the optimum, which ends the search if some guess is optimal."""
        n, decisions = self.problem.n, np.where(self.problem.must, ACCEPT, FREE).astype(np.int8)
        every_set = SetFamily(decisions, np.arange(n), np.zeros(n, np.int64), np.zeros(n, np.int64))
        bounds = [self._bound(within, every_set).bound for within in ranges]
        self.incumbent.prove(Fraction(min([self.incumbent.to_beat, *bounds])), "knapsack")
        yield

    def _knapsack_by_scale(self, ranges: list[PricedRange]) -> Iterator[None]:
        """Scan all scales, then bound each by its own knapsack, the most promising first."""
        incumbent, queue = self.incumbent, []
        stride = self.scheme.scan.stride if self.scheme.scan else 1
        for within in ranges:
            bounds = within.cost_bounds(self._least_sums(within.job_costs))
            for number in np.flatnonzero(bounds <= cutoff(incumbent.to_beat, Fraction(1))).tolist():
                is_unscanned = number % stride > 0
                queue.append((is_unscanned, float(bounds[number]), number, within))
        queue.sort(key=lambda item: item[:3])
        rests = np.minimum.accumulate([item[1] for item in reversed(queue)])[::-1].tolist()
        for (_, bound, number, within), bound_on_rest in zip(queue, rests, strict=True):
            self._raise_bound(exact_bound(bound_on_rest, Fraction(1)))
            yield
            if (slack := cutoff(incumbent.to_beat, Fraction(1)) - bound) >= 0:
                scales, cover = self.scheme.scale_group(number, within.job_costs, slack)
                if cover is None or self._bound(within, cover).bound < incumbent.to_beat:
                    for scale in scales:
                        yield from self._bound_scale(within, scale)
        self._raise_bound(incumbent.to_beat)
        yield
        if len(self._open) <= _MOST_REPEATED:  # a lower cost to beat rules out more options
            again, self._open = sorted(self._open), []
            for _, _, within, scale in again:
                yield from self._bound_scale(within, scale)
            self._raise_bound(incumbent.to_beat)
            yield

    def _bound_scale(self, within: PricedRange, scale: Guess) -> Iterator[None]:
        """Bound a scale by its knapsack, and give Φ the set that the knapsack prefers."""
        space = self._space(scale)
        bound, _, union, jobs = self._bound(within, space.family())
        if union is None or not space.allows_a_subset(union):
            return
        accepted = None if jobs is None else self._if_guessed(space, jobs)
        if accepted and accepted.phi.effort <= _QUICK_PHI:
            self.incumbent.work_on(accepted)
        if bound < self.incumbent.to_beat:
            heapq.heappush(self._open, (bound, len(self._open), within, scale))
        yield

    def _raise_bound(self, on_other_scales: Fraction | int) -> None:
        bounds = [self.incumbent.to_beat, on_other_scales, *(item[0] for item in self._open[:1])]
        self.incumbent.prove(Fraction(min(bounds)), "scales", of_all_sets=False)

    def _by_open_scale(self) -> Iterator[Step]:
        """The sets that the fluid bound leaves open in the scales that the knapsacks left open."""
        seen = set()
        for bound, _, _, scale in sorted(self._open):
            if bound < self.incumbent.to_beat and tuple(scale.values()) not in seen:
                seen.add(tuple(scale.values()))
                space = self._space(scale)
                for jobs in self.promising(space.family()):
                    leaf = None if jobs is None else self._if_guessed(space, jobs)
                    yield Step(leaf, float(bound))

    def _least_sums(self, costs: JobCosts) -> Floats:
        pairs = self.scheme.scan.pairs if self.scheme.scan else 0
        self._spend(pairs / _SCANNED_PER_STEP / self._per_step)
        return self.scheme.least_sums(costs)

    def _space(self, scale: Guess) -> GuessSpace:
        self._spend(1)
        return self.scheme.space(scale)

    def _bound(self, within: PricedRange, family: SetFamily) -> ChainBound:
        self._spend(2)
        found = within.bound(family, self.incumbent.to_beat, _MOST_PAIRS)
        self._effort += found.effort / _PAIRS_PER_STEP
        return found

    def _try_guess(self, space: GuessSpace, guess: Guess, wanted: Mask) -> Mask | None:
        self._spend(sum(operation.effort for operation in space.operations))
        return super()._try_guess(space, guess, wanted)

    def _spend(self, steps: float) -> None:
        self.deadline.check()
        self._effort += steps * self._per_step
        if self.effort > MOST_EFFORT:
            raise _EffortSpent

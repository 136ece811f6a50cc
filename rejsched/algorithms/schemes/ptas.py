"""A PTAS for any rates. It is this project's own; docs/proofs.md has the proof."""

import bisect
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from rejsched.algorithms.schemes.critical import dearer_than
from rejsched.algorithms.schemes.scheme import Scheme
from rejsched.algorithms.schemes.search import best_guess
from rejsched.algorithms.schemes.space import Classes, Guess, GuessSpace
from rejsched.bounds.fluid_tree import SetFamily
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import IntegerInstance, Mask
from rejsched.model.powers import ceil_of_power, floor_log
from rejsched.model.result import Outcome


def ptas(
    problem: IntegerInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """Guess the optimum within a factor of 2, and each class's rejected penalty roughly."""
    return best_guess(Ptas(problem, epsilon, deadline), exhaustive)


class Ptas(Scheme):
    @property
    def precision(self) -> Fraction:
        return self.epsilon / 6

    @cached_property
    def class_count(self) -> int:
        """K = ⌈log_{1+d}(n/d)⌉."""
        d, n = self.precision, max(self.problem.n, 1)
        return -int(floor_log(np.array([n]), d, 1 + d)[0])

    def space(self, guess: Guess) -> GuessSpace:
        problem, z, d, k = self.problem, guess["Z"], self.precision, self.class_count
        n, kept = max(problem.n, 1), dearer_than(problem, z)
        classed = dearer_than(problem, d * z / n) & ~kept
        index = np.full(problem.n, -1)  # w_i < e ≤ (1 + d)·w_i, for w_i = (dZ/n)(1 + d)^i
        index[classed] = -floor_log(problem.e[classed], d * z / n, 1 + d) - 1
        jobs, classes, place = Classes.ranked(problem.longest_first, index)
        level = ceil_of_power(place, Fraction(k, n), 1 + d, classes)  # ⌈place·w_i/u⌉, u = dZ/K
        return GuessSpace({"Z": z}, kept, [Classes("k", jobs, classes, level, int(k / d) + k)])

    @cached_property
    def estimates(self) -> list[int]:
        """Values of Z, of which one lies between the optimum and twice the optimum."""
        problem = self.problem

        def possible(q: int) -> bool:
            self.deadline.check()
            forced = problem.p[dearer_than(problem, q)]
            return (
                forced.max(initial=0) <= q
                and problem.rates[0] * int(forced.sum()) <= problem.budget
            )

        q = self.values[bisect.bisect_left(self.values, True, key=possible)]
        return [q << t for t in range(math.ceil(math.log2(max(problem.n, 1))) + 1)]

    def scales(self) -> Iterator[tuple[SetFamily | None, Iterator[Guess]]]:
        return ((None, iter([{"Z": z}])) for z in self.estimates)

    def check_scale(self, guess: Guess) -> None:
        if guess["Z"] not in self.estimates:
            raise ValueError("Z is not one of its estimates of the optimum")

    def scales_near(self, accepted: Mask) -> Iterator[Guess]:
        """The least Z that covers the set's penalties and longest job, then its neighbours."""
        cost = max(int(self.problem.e[~accepted].sum()), self.p_max(accepted))
        first = min(bisect.bisect_left(self.estimates, cost), len(self.estimates) - 1)
        places = (first, first - 1, first + 1, first - 2, first + 2)
        return ({"Z": self.estimates[at]} for at in places if 0 <= at < len(self.estimates))

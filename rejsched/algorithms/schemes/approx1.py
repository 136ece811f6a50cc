"""Approx1, the (2 + ε)-approximation (Algorithm 1)."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rejsched.algorithms.schemes.critical import reject_by_class, tiny_jobs
from rejsched.algorithms.schemes.scheme import Scheme
from rejsched.algorithms.schemes.search import best_guess
from rejsched.algorithms.schemes.space import Guess, GuessSpace
from rejsched.algorithms.schemes.tiny import TinyKnapsack
from rejsched.bounds.fluid import FREE
from rejsched.bounds.fluid_tree import SetFamily
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import IntegerInstance, Mask
from rejsched.model.result import Outcome


def approx1(
    problem: IntegerInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """Guess the critical jobs by penalty class, and let a knapsack decide the tiny ones."""
    return best_guess(Approx1(problem, epsilon, deadline), exhaustive)


class Approx1(Scheme):
    @property
    def gamma(self) -> Fraction:
        return self.epsilon / 6

    @property
    def precision(self) -> Fraction:
        return self.epsilon / 4

    def space(self, guess: Guess) -> GuessSpace:
        problem, q, p_max, gamma = self.problem, guess["Q"], guess["p_max"], self.gamma
        kept, classes = reject_by_class(problem, q, gamma, self.epsilon)
        knapsack = TinyKnapsack(problem, tiny_jobs(problem, q, gamma), p_max, 2 * gamma * q)
        return GuessSpace({"Q": q, "p_max": p_max}, kept, [classes, knapsack])

    def _is_penalty(self, q: int) -> bool:
        return bool((self.problem.e[self.problem.e_float == float(q)] == q).any())

    def scales(self) -> Iterator[tuple[SetFamily | None, Iterator[Guess]]]:
        """Q = max(p_max, e_max): where Q is no penalty, p_max is Q. Only tiny jobs feel p_max."""
        problem = self.problem
        for q in self.values:
            choosable = tiny_jobs(problem, q, self.gamma) & np.asarray(problem.p <= q, dtype=bool)
            limits = {0, *problem.p[choosable].tolist()} if self._is_penalty(q) else {q}
            cover = None
            if len(limits) > 1:
                kept, classes = reject_by_class(problem, q, self.gamma, self.epsilon)
                cover = GuessSpace({}, kept, [classes]).sets()
                cover.state[choosable] = FREE
            yield cover, iter([{"Q": q, "p_max": p_max} for p_max in sorted(limits, reverse=True)])

    def check_scale(self, guess: Guess) -> None:
        super().check_scale(guess)
        q, p_max = guess["Q"], guess["p_max"]
        if p_max not in (0, q, *self.problem.p.tolist()):
            raise ValueError("p_max is neither 0 nor a processing time")
        if p_max > q or (p_max < q and not self._is_penalty(q)):
            raise ValueError("Q is not the larger of p_max and a penalty")

    def scales_near(self, accepted: Mask) -> Iterator[Guess]:
        for scale in super().scales_near(accepted):
            q = scale["Q"]
            within = accepted & np.asarray(self.problem.p <= q, dtype=bool)
            yield {"Q": q, "p_max": self.p_max(within) if self._is_penalty(q) else q}

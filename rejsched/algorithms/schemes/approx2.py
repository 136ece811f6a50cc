"""Approx2, the QPTAS (Algorithm 2)."""

from fractions import Fraction

from rejsched.algorithms.schemes.critical import reject_by_class
from rejsched.algorithms.schemes.scheme import Scheme
from rejsched.algorithms.schemes.search import best_guess
from rejsched.algorithms.schemes.space import Guess, GuessSpace
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome


def approx2(
    problem: IntegerInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """Reject every tiny job, and guess the rest by penalty class."""
    return best_guess(Approx2(problem, epsilon, deadline), exhaustive)


class Approx2(Scheme):
    @property
    def gamma(self) -> Fraction:
        return 3 * self.epsilon / (4 * max(self.problem.n, 1))

    @property
    def precision(self) -> Fraction:
        return self.epsilon / 4

    def space(self, guess: Guess) -> GuessSpace:
        kept, classes = reject_by_class(self.problem, guess["Q"], self.gamma, self.epsilon)
        return GuessSpace({"Q": guess["Q"]}, kept, [classes])

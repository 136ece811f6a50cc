"""Approx3, the PTAS for equal rates (Algorithm 3)."""

from fractions import Fraction

from rejsched.algorithms.schemes.critical import reject_by_class, tiny_jobs
from rejsched.algorithms.schemes.long_jobs import LongJobProgram
from rejsched.algorithms.schemes.scheme import Scheme
from rejsched.algorithms.schemes.search import best_guess
from rejsched.algorithms.schemes.space import Guess, GuessSpace
from rejsched.model.deadline import Deadline
from rejsched.model.integer_instance import IntegerInstance
from rejsched.model.result import Outcome


def approx3(
    problem: IntegerInstance, epsilon: Fraction, deadline: Deadline, exhaustive: bool
) -> Outcome:
    """Guess the critical jobs by penalty class, and the long tiny ones by length class."""
    return best_guess(Approx3(problem, epsilon, deadline), exhaustive)


class Approx3(Scheme):
    @property
    def beta(self) -> Fraction:
        return self.epsilon / 6

    @property
    def gamma(self) -> Fraction:
        return self.beta**3

    @property
    def precision(self) -> Fraction:
        return self.epsilon / 6

    def space(self, guess: Guess) -> GuessSpace:
        problem, q = self.problem, guess["Q"]
        kept, classes = reject_by_class(problem, q, self.gamma, self.epsilon)
        tiny = tiny_jobs(problem, q, self.gamma)
        program = LongJobProgram(problem, tiny, q, self.beta, self.deadline)
        return GuessSpace({"Q": q}, kept, [classes, program])

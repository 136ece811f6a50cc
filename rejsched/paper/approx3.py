"""Algorithm 3, Approx3: the PTAS for equal rates."""

from collections.abc import Iterator
from fractions import Fraction

from rejsched.model.integer_instance import IntegerInstance
from rejsched.paper.guessing import Candidate, Guesser, every_value, q_candidates
from rejsched.paper.operation1 import critical_and_tiny, operation_1, penalty_classes
from rejsched.paper.operation3 import operation_3


def approx3(
    jobs: IntegerInstance, epsilon: Fraction, guess: Guesser = every_value
) -> Iterator[Candidate]:
    """Guess the critical jobs by penalty class, and the long tiny ones by length class.

    >>> jobs = IntegerInstance.of([5, 40], [216, 1], [1], None)
    >>> [(sorted(c.accepted), c.guess["l"]) for c in approx3(jobs, Fraction(1))][-4:]
    [([0], {}), ([], {}), ([0, 1], {6: 1}), ([1], {6: 1})]
    """
    for q in guess("Q", q_candidates(jobs)):  # line 2, Eq. (1)
        beta = epsilon / 6  # line 3, Eq. (5)
        gamma = beta**3
        critical, tiny = critical_and_tiny(jobs, q, gamma)  # line 3, Definition 2
        classes = penalty_classes(jobs, critical, q, epsilon)  # Eq. (2)
        for a_t, long, t in operation_3(jobs, tiny, q, beta, gamma, guess):  # line 4
            for a_c, c in operation_1(classes, guess):  # line 4
                guessed = {"Q": q, "c": c, "l": long, "t": t}
                yield Candidate(a_c | a_t, guessed, precision=epsilon / 6)  # line 5

"""Algorithm 2, Approx2: the QPTAS."""

from collections.abc import Iterator
from fractions import Fraction

from rejsched.model.integer_instance import IntegerInstance
from rejsched.paper.guessing import Candidate, Guesser, every_value, q_candidates
from rejsched.paper.operation1 import critical_and_tiny, operation_1, penalty_classes


def approx2(
    jobs: IntegerInstance, epsilon: Fraction, guess: Guesser = every_value
) -> Iterator[Candidate]:
    """Reject every tiny job, and guess the rest by penalty class.

    >>> jobs = IntegerInstance.of([5, 1], [12, 2], [1], None)
    >>> [sorted(c.accepted) for c in approx2(jobs, Fraction(1)) if c.guess["Q"] == 12]
    [[0], []]
    """
    for q in guess("Q", q_candidates(jobs)):  # line 2, Eq. (1)
        gamma = 3 * epsilon / (4 * max(jobs.n, 1))  # line 3
        critical, _ = critical_and_tiny(jobs, q, gamma)  # line 3, Definition 2
        classes = penalty_classes(jobs, critical, q, epsilon)  # Eq. (2)
        for a_c, c in operation_1(classes, guess):  # line 4
            yield Candidate(a_c, {"Q": q, "c": c}, precision=epsilon / 4)  # line 5

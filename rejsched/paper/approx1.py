"""Algorithm 1, Approx1: the (2 + ε)-approximation."""

from collections.abc import Iterator
from fractions import Fraction

from rejsched.model.integer_instance import IntegerInstance
from rejsched.paper.guessing import Candidate, Guesser, Jobs, every_value, q_candidates
from rejsched.paper.operation1 import critical_and_tiny, operation_1, penalty_classes
from rejsched.paper.operation2 import operation_2


def approx1(
    jobs: IntegerInstance, epsilon: Fraction, guess: Guesser = every_value
) -> Iterator[Candidate]:
    """Guess the critical jobs by penalty class, and let LP (3) decide the tiny ones.

    >>> jobs = IntegerInstance.of([5, 1], [12, 2], [1], None)
    >>> sorted({tuple(sorted(outcome.accepted)) for outcome in approx1(jobs, Fraction(1))})
    [(), (0,), (0, 1)]
    """
    for q in guess("Q", q_candidates(jobs)):  # line 2, Eq. (1)
        gamma = epsilon / 6  # line 3
        critical, tiny = critical_and_tiny(jobs, q, gamma)  # line 3, Definition 2
        classes = penalty_classes(jobs, critical, q, epsilon)  # Eq. (2)
        for p_max in guess("p_max", p_max_candidates(jobs, q, tiny)):  # line 2
            for a_t, t in operation_2(jobs, tiny, q, p_max, gamma, guess):  # line 4
                for a_c, c in operation_1(classes, guess):  # line 4
                    guessed = {"Q": q, "p_max": p_max, "c": c, "t": t}
                    yield Candidate(a_c | a_t, guessed, precision=epsilon / 4)  # line 5


def p_max_candidates(jobs: IntegerInstance, q: int, tiny: Jobs) -> list[int]:
    """The values of p_max(A*) that go with Q = max(p_max, e_max). If Q is no penalty, it is p_max.

    p_max appears only in LP (3), so only the tiny jobs' lengths are tried for it.
    """
    if q not in jobs.penalties:
        return [q]
    return sorted({0, *(jobs.lengths[j] for j in tiny if jobs.lengths[j] <= q)}, reverse=True)

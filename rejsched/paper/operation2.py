"""Operation 2 (Section 4.1): which of the γ-tiny jobs Approx1 rejects."""

import math
from collections.abc import Iterator
from fractions import Fraction

from rejsched.model.integer_instance import IntegerInstance
from rejsched.paper.guessing import Guesser, Jobs


def t_candidates(jobs: IntegerInstance, tiny: Jobs, q: int, gamma: Fraction) -> range:
    """Definition 5. Once (t + 1)·2γQ pays for every tiny job, a larger t changes nothing."""
    return range(max(1, math.ceil(sum(jobs.penalties[j] for j in tiny) / (2 * gamma * q))))


def solve_lp3(jobs: IntegerInstance, tiny: Jobs, p_max: int, allowance: Fraction) -> Jobs | None:
    """The jobs with y_j = 1 in an optimal basic solution of LP (3). None if it is infeasible.

    The program is a fractional knapsack: the allowance for penalties removes the most work if it
    is spent on the jobs by rising e/p. Ties go to the longer job, then to the lower index.
    Rejecting a job of length 0 would remove no work.
    """
    p, e = jobs.lengths, jobs.penalties
    allowance -= sum(e[j] for j in tiny if p[j] > p_max)  # first constraint: x_j = 1
    if allowance < 0:
        return None
    accepted = {j for j in tiny if p[j] <= p_max and e[j] > 0}  # a penalty of 0 costs nothing
    for j in sorted((j for j in accepted if p[j]), key=lambda j: (Fraction(e[j], p[j]), -p[j], j)):
        if allowance <= 0:  # third constraint
            break
        accepted.remove(j)  # x_j > 0, and only the last such job is fractional (Lemma 6)
        allowance -= e[j]
    return frozenset(accepted)


def operation_2(
    jobs: IntegerInstance, tiny: Jobs, q: int, p_max: int, gamma: Fraction, guess: Guesser
) -> Iterator[tuple[Jobs, int]]:
    """A_t, the accepted tiny jobs, for each guess of t whose program is feasible.

    >>> from rejsched.paper.guessing import every_value
    >>> jobs, tiny = IntegerInstance.of([9, 8, 7], [2, 2, 2], [1], None), frozenset({0, 1, 2})
    >>> [(sorted(a_t), t) for a_t, t in operation_2(jobs, tiny, 12, 9, Fraction(1, 6), every_value)]
    [([2], 0), ([], 1)]
    """
    for t in guess("t", t_candidates(jobs, tiny, q, gamma)):
        a_t = solve_lp3(jobs, tiny, p_max, (t + 1) * 2 * gamma * q)  # Eq. (4): T_2 is rejected
        if a_t is not None:
            yield a_t, t

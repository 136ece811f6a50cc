"""Operation 3 (Section 6): which of the γ-tiny jobs Approx3 rejects."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rejsched.model.integer_instance import IntegerInstance
from rejsched.paper.guessing import Guesser, Jobs, counts_per_class
from rejsched.paper.lp7 import SHORT, Lp7
from rejsched.paper.operation2 import t_candidates


def length_classes(
    jobs: IntegerInstance, tiny: Jobs, q: int, beta: Fraction
) -> dict[int, list[int]]:
    """L_0, with p_j > Q, and each occupied L_i of Eq. (6). Short jobs are in no class."""
    classes: dict[int, list[int]] = {0: []}
    for j in sorted(tiny):
        if (p := jobs.lengths[j]) > beta * q:  # Definition 6: the job is long
            i = 0 if p > q else math.ceil(p / (beta**2 * q)) - 1  # i·β²Q < p_j ≤ (i + 1)·β²Q
            classes.setdefault(i, []).append(j)
    return classes


def lp7_of(jobs: IntegerInstance, tiny: Jobs, classes: dict[int, list[int]]) -> Lp7:
    """LP (7). The jobs of L_0 get no variable, since ℓ_0 = 0 rejects them (Definition 7)."""
    class_of = {j: i for i, members in classes.items() for j in members}
    free = sorted(tiny.difference(classes[0]))
    indices = np.array([class_of.get(j, SHORT) for j in free], np.int64)
    return Lp7(jobs, np.array(free, np.int64), indices, sum(jobs.penalties[j] for j in tiny))


def operation_3(
    jobs: IntegerInstance, tiny: Jobs, q: int, beta: Fraction, gamma: Fraction, guess: Guesser
) -> Iterator[tuple[Jobs, dict[int, int], int]]:
    """A_t, the accepted tiny jobs, for each guess of the ℓ_i and of t whose program is feasible.

    >>> from rejsched.paper.guessing import every_value
    >>> jobs, beta = IntegerInstance.of([41, 40, 3], [1, 1, 1], [1], None), Fraction(1, 6)
    >>> outcomes = operation_3(jobs, frozenset({0, 1, 2}), 216, beta, beta**3, every_value)
    >>> [(sorted(a_t), long) for a_t, long, t in outcomes if t == 0]
    [([2], {}), ([1], {6: 1}), ([0, 1], {6: 2})]
    """
    classes = length_classes(jobs, tiny, q, beta)
    program = lp7_of(jobs, tiny, classes)
    for long in guess("l", counts_per_class(classes)):  # Definition 7
        for t in guess("t", t_candidates(jobs, tiny, q, gamma)):  # Definition 5
            solution = program.solve(long, allowance=(t + 1) * 2 * gamma * q)
            if solution is not None:  # Eq. (4): a fractional job is rejected
                yield frozenset(solution.whole.tolist()), long, t

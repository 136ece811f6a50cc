"""Operation 1: which of the critical jobs to reject."""

import math
from fractions import Fraction

import numpy as np

from rejsched.algorithms.schemes.space import Classes
from rejsched.model.integer_instance import IntegerInstance, Mask
from rejsched.model.powers import floor_log


def tiny_jobs(problem: IntegerInstance, q: int, gamma: Fraction) -> Mask:
    """Definition 2: the jobs with a penalty of at most γQ. The others are critical."""
    return ~dearer_than(problem, gamma * q)


def dearer_than(problem: IntegerInstance, penalty: Fraction | int) -> Mask:
    return np.asarray(problem.must | (problem.e > math.floor(penalty)), dtype=bool)


def reject_by_class(
    problem: IntegerInstance, q: int, gamma: Fraction, epsilon: Fraction
) -> tuple[Mask, Classes]:
    """C_0, which is accepted, and the classes C_i of Eq. (2), which reject their c_i longest."""
    dear = dearer_than(problem, q)
    classed = ~dear & ~tiny_jobs(problem, q, gamma)
    index = np.full(problem.n, -1)
    index[classed] = floor_log(problem.e[classed], Fraction(q), 1 + epsilon / 4) + 1
    return dear, Classes("c", *Classes.ranked(problem.longest_first, index))

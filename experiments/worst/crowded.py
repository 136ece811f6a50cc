"""Instances on which Approx1's ratio tends to 2 + ε/3, as docs/proofs.md proves."""

import math
from fractions import Fraction

from rejsched import Instance

FEWEST_MACHINES = 10
_SHORT_PENALTY = 1000


def crowded(m: int, epsilon: Fraction) -> tuple[Instance, int]:
    """An instance with 2m + 2 jobs, and its optimum.

    One long job too many doubles the makespan. All jobs but the anchor are tiny, and LP (3)
    reaches a long job only after rejecting every short one, which together cost too much.
    """
    # More short jobs to a long one shorten the optimum's makespan, but raise its penalties.
    parts = max(2, round(math.sqrt(m / ((6 / epsilon + 1) * (1 + epsilon / 3)))))
    short = m * _SHORT_PENALTY // ((1 + epsilon / 3) * parts)
    long, long_penalty = parts * short, parts * _SHORT_PENALTY + 1
    anchor = 6 * epsilon.denominator * long_penalty
    times = [long] * (m + 1) + [short] * m + [4 * long + anchor]
    penalties = [long_penalty] * (m + 1) + [_SHORT_PENALTY] * m + [anchor]
    return Instance(times, penalties, [1] * m), long + short + long_penalty + anchor

"""An instance in floats, for what only steers and for bounds that allow for rounding."""

import math
from typing import NamedTuple

import numpy as np

from rejsched.model.integer_instance import Floats, Indices
from rejsched.model.uniform_instance import UniformInstance


class FloatInstance(NamedTuple):
    """Each number is the nearest float, after times are divided by `scale`."""

    lengths: Floats
    releases: Floats
    penalties: Floats
    paces: Floats
    energies: Floats
    budget: float
    latest_first: Indices  # by falling release time, then by falling length
    earliest_ends: Floats
    scale: int  # 1, unless times are too large for a float to hold them exactly


def in_floats(problem: UniformInstance) -> FloatInstance:
    horizon = max(problem.releases, default=0) + (sum(problem.lengths) + 1) * max(problem.paces)
    time, energy = _scale(horizon), _scale(max(problem.energies))

    def divided(numbers: list[int], scale: int) -> Floats:
        if scale == 1:
            return np.array(numbers, dtype=float)
        return np.array([x if x == math.inf else x / scale for x in numbers], dtype=float)

    # Exact keys, since the complete search relies on this order.
    order = np.argsort(-problem.arrays.lengths, kind="stable")
    order = order[np.argsort(-problem.arrays.releases[order], kind="stable")]
    return FloatInstance(
        divided(problem.lengths, 1),
        divided(problem.releases, time),
        divided(problem.penalties, time),
        divided(problem.paces, time),
        divided(problem.energies, energy),
        problem.budget / energy,
        order,
        divided(problem.earliest_ends.tolist(), time),
        time,
    )


def _scale(largest: int) -> int:
    return 1 << max(0, largest.bit_length() - 52)

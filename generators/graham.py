"""Graham's instances, on which `list` and `lpt` reach their factors exactly.

No job may be rejected and there is no budget. The optimum loads all machines equally.
"""

import math

import numpy as np

from generators.bad import Given
from rejsched import Instance, RejschedError


def bad_list(n: int, m: int, rng: np.random.Generator, given: Given) -> tuple[Instance, int]:
    """The last job, of length m, finds every machine loaded to m − 1."""
    return _padded(n, m, rng, [m - 1] * (m - 1) + [1] * (m - 1) + [m])


def bad_lpt(n: int, m: int, rng: np.random.Generator, given: Given) -> tuple[Instance, int]:
    """Two jobs of each length from m to 2m − 1 load every machine to 3m − 1. One of m is left."""
    return _padded(n, m, rng, [*range(m, 2 * m), *range(m, 2 * m), m])


def _padded(n: int, m: int, rng: np.random.Generator, lengths: list[int]) -> tuple[Instance, int]:
    """The jobs in a random unit of time, followed by as many of length 0 as make n."""
    if n < len(lengths):
        raise RejschedError(f"n: {n} is below the {len(lengths)} jobs needed for m = {m}")
    unit = int(rng.integers(1, 1001))
    times = [unit * length for length in lengths] + [0] * (n - len(lengths))
    return Instance(times, [math.inf] * n, [1] * m), sum(times) // m

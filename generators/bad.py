"""Instances that are bad by construction for one algorithm.

Those for a scheme have an anchor: a job of penalty Q that is too long to accept. A guess below Q
would force it in, so every useful guess is at least Q, and the thresholds that scale with Q are
known. Graham's, for `list` and `lpt`, have no rejection, and their optimum loads machines equally.
"""

import math

import numpy as np

from generators.machines import draw_rates
from generators.parameters import Given
from rejsched import Instance, RejschedError
from rejsched.model.epsilon import unit_fraction

#: Penalties are this many times any makespan, which then barely dilutes the ratio.
_SCALE = 1000


def bad_approx1(n: int, m: int, rng: np.random.Generator, given: Given) -> tuple[Instance, int]:
    """Penalties just below γQ: the least budget of LP (3), 2γQ, takes two and cuts a third."""
    threshold = _SCALE * n
    return _free_jobs(n, m, rng, given, 6 * _inverse(given) * threshold, threshold - 1)


def bad_approx2(n: int, m: int, rng: np.random.Generator, given: Given) -> tuple[Instance, int]:
    """Penalties of exactly γQ = 3εQ/(4n), so that every job is rejected as tiny."""
    scale = _SCALE * n
    return _free_jobs(n, m, rng, given, 4 * n * _inverse(given) * scale, 3 * scale)


def bad_ptas(n: int, m: int, rng: np.random.Generator, given: Given) -> tuple[Instance, int]:
    """Penalties of exactly εQ/(6n), so that the scheme's first step rejects every job."""
    scale = _SCALE * n
    return _free_jobs(n, m, rng, given, 6 * n * _inverse(given) * scale, scale)


def bad_approx3(n: int, m: int, rng: np.random.Generator, given: Given) -> tuple[Instance, int]:
    """One penalty class whose dearer jobs are slightly longer, and a budget for half of it.

    Operation 1 rejects the longest first, and so pays 1 + ε/4 times what is needed.
    """
    kept, k = (n - 1) // 2, _inverse(given)
    length = kept + 1  # one job more never fits, even if all are of the shorter kind
    scale = _SCALE * n * length
    q, cheap = (4 * k + 1) * scale, 4 * k * scale + 1
    others = n - 1 - kept
    jobs = [(q, q)] + [(length + 1, q)] * kept + [(length, cheap)] * others
    p, e = zip(*(jobs[j] for j in rng.permutation(n)), strict=True)
    optimum = q + others * cheap + math.ceil(kept / m) * (length + 1)
    return Instance(p, e, [1] * m, kept * (length + 1)), optimum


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
    scale = int(rng.integers(1, 1001))
    times = [scale * length for length in lengths] + [0] * (n - len(lengths))
    return Instance(times, [math.inf] * n, [1] * m), sum(times) // m


def _free_jobs(
    n: int, m: int, rng: np.random.Generator, given: Given, q: int, penalty: int
) -> tuple[Instance, int]:
    """The anchor, and n − 1 jobs of length 1 that the optimum accepts."""
    p, e = [1] * n, [penalty] * n
    anchor = int(rng.integers(n))
    p[anchor], e[anchor] = 2 * q, q
    return Instance(p, e, draw_rates(m, rng, given)), q + math.ceil((n - 1) / m)


def _inverse(given: Given) -> int:
    """⌈1/ε⌉, with which the schemes run."""
    return unit_fraction(given["target_epsilon"]).denominator

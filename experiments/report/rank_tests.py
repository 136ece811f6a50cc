"""Wilcoxon's and Friedman's tests. Their p is exact for small samples, with or without ties."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pandas as pd
import scipy  # it loads `special` only if a test needs it
from numpy.typing import ArrayLike, NDArray

LEVEL = 0.05
#: With more observations that differ than this, the limiting distribution gives p.
_MOST_OBSERVATIONS = 200
#: Friedman's test enumerates for a fifth of a second, and otherwise draws permutations.
_MOST_STEPS, _PERMUTATIONS = 200_000, 19_999


def wilcoxon(pairs: pd.DataFrame) -> tuple[float, float]:
    """The signed-rank test over observations: its two-sided p, and the sum of the signed ranks.

    A pair is a cost, the other cost and an observation, whose difference is the mean of its pairs'.
    """
    by_observation: dict[object, list[Fraction | int]] = defaultdict(list)
    for cost, other, observation in pairs.to_numpy().tolist():
        by_observation[observation].append(0 if cost == other else _difference(cost, other))
    means = (float(sum(own) / len(own)) for own in by_observation.values() if sum(own))
    differences = pd.Series(means, dtype=float)
    ranks = differences.abs().rank()
    signed_ranks = float(np.sign(differences) @ ranks)
    if len(ranks) > _MOST_OBSERVATIONS:
        return math.erfc(abs(signed_ranks) / math.sqrt(2 * (ranks**2).sum())), signed_ranks
    # The ways to reach each sum up to the lesser side's. Doubled, tied ranks are whole too.
    ways = np.zeros(round(ranks.sum() - abs(signed_ranks)) + 1)
    ways[0] = 1
    for rank in (2 * ranks).astype(int):
        ways[rank:] = ways[rank:] + ways[:-rank]
    return min(2 * float(ways.sum()) / 2 ** len(ranks), 1.0), signed_ranks


def _difference(cost: float, other: float) -> Fraction:
    """It ranks like the ratio's logarithm, but keeps ties exact and allows 0 and infinity."""
    if math.inf in (cost, other):
        return Fraction(1 if cost > other else -1)
    a, b = Fraction(str(cost)), Fraction(str(other))
    return (a - b) / (a + b)


def friedman(scores: pd.DataFrame) -> tuple[float, float]:
    """Friedman's χ² with the correction for ties, and its p. A row is an observation."""
    freedom = scores.shape[1] - 1
    ranks = (2 * scores.rank(axis=1).to_numpy() - freedom - 2).astype(int)  # centred and whole
    if not len(ranks := ranks[ranks.any(axis=1)]):
        return 0.0, 1.0
    spread = int((ranks.sum(axis=0) ** 2).sum())
    statistic = float(freedom * spread / (ranks**2).sum())
    if (exact := _enumerated(ranks, spread)) is not None:
        return statistic, exact
    limiting = float(scipy.special.chdtrc(freedom, statistic))
    if len(ranks) > _MOST_OBSERVATIONS or limiting < 1 / _PERMUTATIONS:
        return statistic, limiting
    rng = np.random.RandomState(0)  # unlike a Generator's, its numbers are the same in every NumPy
    sums = sum(row[rng.random_sample((_PERMUTATIONS, len(row))).argsort()] for row in ranks)
    as_extreme = int((np.square(sums).sum(axis=1) >= spread).sum())
    return statistic, (as_extreme + 1) / (_PERMUTATIONS + 1)


def _enumerated(ranks: NDArray[np.int64], spread: int) -> float | None:
    """The chance of such a spread if each row is shuffled, unless that takes too long to count."""
    chances, steps = {(0,) * ranks.shape[1]: 1.0}, 0
    orders = math.factorial(ranks.shape[1])
    for row in ranks.tolist():
        if (steps := steps + len(chances) * orders) > _MOST_STEPS:
            return None
        before, chances = chances, defaultdict(float)
        for (sums, chance), order in itertools.product(before.items(), itertools.permutations(row)):
            # Which column has which sum makes no difference to the spread.
            chances[tuple(sorted(map(int.__add__, sums, order)))] += chance / orders
    return min(sum(p for sums, p in chances.items() if sum(s * s for s in sums) >= spread), 1.0)


def holm(p_values: ArrayLike) -> list[float]:
    """Holm's step-down correction for making all of these tests."""
    p = np.asarray(p_values, dtype=float)
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return list(np.minimum(corrected, 1).tolist())

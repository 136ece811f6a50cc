"""Estimates, and selections that keep a comparison fair."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import stdtrit


class Estimate(NamedTuple):
    """A mean and its 95 % interval, whose ends are NaN with fewer than two values."""

    mean: float
    low: float
    high: float


def estimate(sample: ArrayLike) -> Estimate:
    """Student's t interval for the mean of independent values."""
    values = np.asarray(sample, dtype=float)
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else math.nan, math.nan, math.nan)
    mean = float(values.mean())
    half = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(mean, mean - half, mean + half)


def per_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of one label and ε, with a row for each instance: only those are independent.

    Cost and ratios are means over the trials. If a trial failed they are missing, since the
    others may be the lucky ones.
    """
    by_instance = runs.groupby("instance", sort=False)
    pooled = by_instance[["cost", "ratio", "ratio_upper"]].mean()
    complete = by_instance.cost.count() == by_instance.size()
    if len(pooled) < len(runs):
        pooled["cost"] = by_instance.cost.agg(_exact_mean)
    return pooled.where(complete, axis=0).assign(unfinished=by_instance.unfinished.any())


def _exact_mean(costs: pd.Series) -> float:
    """Rounded once, so that a tie with another algorithm does not become a win."""
    return float(sum(Fraction(str(cost)) for cost in costs.dropna()) / len(costs))


def wilcoxon(costs: ArrayLike, others: ArrayLike) -> float:
    """The two-sided p of the signed-rank test on log(cost / other), without equal pairs."""
    pairs = zip(np.asarray(costs).tolist(), np.asarray(others).tolist(), strict=True)
    exact = [(Fraction(str(a)), Fraction(str(b))) for a, b in pairs if a != b]
    # This has the signs and ranks of the logarithm, keeps ties exact, and allows a cost of 0.
    differences = [float((a - b) / (a + b)) for a, b in exact]
    return float(stats.wilcoxon(differences).pvalue) if differences else 1.0


def holm(p_values: ArrayLike) -> list[float]:
    """Holm's step-down correction for making all of these tests."""
    p = np.asarray(p_values, dtype=float)
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return list(np.minimum(corrected, 1).tolist())


def exponent(x: ArrayLike, y: ArrayLike) -> float:
    """b in the least-squares fit of log y = a + b·log x."""
    log_x, log_y = np.log(np.asarray(x, dtype=float)), np.log(np.asarray(y, dtype=float))
    log_x -= log_x.mean()
    return float(log_x @ log_y / (log_x @ log_x))


def median(values: pd.Series) -> float:
    """The median, infinite if half of the values or more are."""
    return float(np.median(values.to_numpy()))


def groups(frame: pd.DataFrame, *keys: str) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Groups in order of appearance, those with a missing key among them."""
    by = list(keys) if len(keys) > 1 else keys[0]
    yield from frame.groupby(by, sort=False, dropna=False)


def matched(runs: pd.DataFrame, axis: str, alike: Iterable[str]) -> pd.DataFrame:
    """The runs whose kind, by the columns `alike`, occurs at every value on the axis.

    Otherwise a change along the axis could be a mere change of instances. Where no kind
    covers the whole axis, the widest sweep is kept, and of equally wide ones the most common.
    """
    if runs.empty:
        return runs
    kinds = runs.groupby(list(alike), sort=False, dropna=False).ngroup()
    sweeps: dict[int, set[float]] = {}
    for kind, value in zip(kinds, runs[axis].fillna(math.inf), strict=True):
        sweeps.setdefault(kind, set()).add(value)
    counts = Counter(map(frozenset, sweeps.values()))
    widest = max(counts, key=lambda sweep: (len(sweep), counts[sweep]))
    return runs[kinds.isin([kind for kind, sweep in sweeps.items() if sweep == widest])]

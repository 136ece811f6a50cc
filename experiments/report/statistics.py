"""Estimates, and selections that keep a comparison fair."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
import scipy  # it loads `stats`, which takes most of a second, only if a test is made
from numpy.typing import ArrayLike

from experiments.report.blocks import Column
from experiments.report.phrases import Format


def estimate(values: pd.Series, observations: pd.Series) -> tuple[float, float, float]:
    """The mean of the values that are there, and the ends of its 95 % interval.

    The values of one observation are not independent, so their deviations from the mean are added
    up before they are squared. With one value for each observation, this is the usual interval.
    """
    values = values.dropna().astype(float)
    mean = float(values.mean())
    deviations = (values - mean).groupby(observations[values.index].to_numpy()).sum()
    if (count := len(deviations)) < 2:
        return mean, math.nan, math.nan
    error = math.sqrt((deviations**2).sum() * count / (count - 1)) / len(values)
    half = float(scipy.special.stdtrit(count - 1, 0.975)) * error
    return mean, mean - half, mean + half


def trials_pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, in which an instance's first trial `leads`, and has what its trials have in all.

    Trials are not independent, so they count once, in the columns mean_* and best_*. If a trial
    failed these are missing, since the others may be the lucky ones.
    """
    trials = runs.groupby(["algorithm", "epsilon", "instance"], dropna=False).ngroup()
    own = runs[["cost", "ratio", "ratio_upper", "gap"]].groupby(trials)
    size, leads = own.cost.transform("size"), ~trials.duplicated()
    complete = leads & (own.cost.transform("count") == size)
    # In decimals, so that a tie with another algorithm does not become a win.
    exact = pd.Series([Decimal(str(cost)) for cost in runs.cost.fillna(0)], runs.index, object)
    mean = (exact.groupby(trials).transform("sum") / size).astype(float)
    pooled = own.transform("mean").assign(cost=mean).add_prefix("mean_")
    pooled = pooled.join(own.transform("min").add_prefix("best_"))
    pooled["spread"] = own.cost.transform("std") / mean.where(mean > 0, 1)
    cut = runs.unfinished.groupby(trials).transform("any")
    return runs.join(pooled[complete]).assign(leads=leads, left_out=leads & ~complete, cut=cut)


def mean_with_interval(column: str, heading: str, show: Format) -> dict[str, Column]:
    """The three columns of an `estimate`."""

    def part(place: int) -> Column:
        return Column(lambda rows: estimate(rows[column], rows.observation)[place], show=show)

    return {name: part(place) for place, name in enumerate([heading, "95% low", "95% high"])}


def wilcoxon(pairs: pd.DataFrame) -> tuple[float, float]:
    """The signed-rank test over observations: its two-sided p, and the sum of the signed ranks.

    A pair is a cost, the other cost and an observation. An observation's difference is the mean of
    (cost − other) / (cost + other), which ranks like the ratio's logarithm, but keeps ties exact
    and allows 0.
    """
    by_observation: dict[str, list[Fraction]] = {}
    for cost, other, observation in pairs.itertuples(index=False):
        a, b = Fraction(str(cost)), Fraction(str(other))
        by_observation.setdefault(observation, []).append((a - b) / (a + b or 1))
    differences = [float(sum(own) / len(own)) for own in by_observation.values() if sum(own)]
    if not differences:
        return 1.0, 0.0
    signed_ranks = np.sign(differences) * scipy.stats.rankdata(np.abs(differences))
    return float(scipy.stats.wilcoxon(differences).pvalue), float(signed_ranks.sum())


def friedman(scores: pd.DataFrame) -> tuple[float, float]:
    """Friedman's χ² with the correction for ties, and its p. SciPy's needs three columns."""
    freedom = scores.shape[1] - 1
    centred = scores.rank(axis=1).to_numpy() - (freedom + 2) / 2
    if not centred.any():
        return 0.0, 1.0
    statistic = float(freedom * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())
    return statistic, float(scipy.stats.chi2.sf(statistic, freedom))


def improvements(runs: pd.DataFrame) -> pd.DataFrame:
    """When each run lowered its primal gap, which starts at 1, and by what `gain`.

    The index is that of the runs. A run's last schedule counts even if its trace lacks it.
    """
    solved = runs[runs.cost.notna()]
    traced = solved.trace.explode().dropna().struct.explode().astype(float)
    steps = pd.concat([traced, solved[["cost"]].assign(seconds=solved.runtime)])
    steps = steps.sort_values("seconds", kind="stable").join(runs[["best_known", "horizon"]])
    gap = (1 - steps.best_known / steps.cost).fillna(0).groupby(level=0).cummin()
    steps["gain"] = gap.groupby(level=0).shift(fill_value=1) - gap
    return steps[steps.seconds <= steps.horizon]


def holm(p_values: ArrayLike) -> list[float]:
    """Holm's step-down correction for making all of these tests."""
    p = np.asarray(p_values, dtype=float)
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return list(np.minimum(corrected, 1).tolist())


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


def at_every_epsilon(runs: pd.DataFrame) -> pd.DataFrame:
    """Each label's runs on the instances that it ran at every ε."""
    parts = [matched(own, "epsilon", ["instance"]) for _, own in groups(runs, "algorithm")]
    return pd.concat(parts) if parts else runs

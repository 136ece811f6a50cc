"""Estimates, and selections that keep a comparison fair."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

import pandas as pd
import scipy  # it loads `special` only if an interval needs it

from experiments.report import marks
from experiments.report.blocks import Column
from experiments.report.columns import trace_steps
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
    failed these are missing, since the others may be the lucky ones. `timely_cost` is the mean
    cost, or infinite if a trial had no schedule in time.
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
    in_any = runs[["unfinished", "is_best", "in_time"]].groupby(trials)
    return runs.join(pooled[complete]).assign(
        leads=leads,
        left_out=leads & ~complete,
        cut=in_any.unfinished.transform("any"),
        reached=complete & in_any.is_best.transform("any"),
        timely_cost=mean.where(in_any.in_time.transform("all"), math.inf),
        mark=marks.of_groups(runs.mark, trials),
    )


def mean_with_interval(column: str, heading: str, show: Format) -> dict[str, Column]:
    """The three columns of an `estimate`."""

    def part(place: int) -> Column:
        return Column(lambda rows: estimate(rows[column], rows.observation)[place], show=show)

    return {name: part(place) for place, name in enumerate([heading, "95% low", "95% high"])}


def improvements(runs: pd.DataFrame) -> pd.DataFrame:
    """When each run lowered its primal gap, which starts at 1, and by what `gain`.

    The index is that of the runs. A run's last schedule counts even if its trace lacks it, and
    nothing counts that a late run gave after its time.
    """
    solved = runs[runs.cost.notna()]
    steps = pd.concat([trace_steps(solved), solved[["cost"]].assign(seconds=solved.runtime)])
    steps = steps.sort_values("seconds", kind="stable").join(runs[["best_known", "horizon", "due"]])
    gap = (1 - steps.best_known / steps.cost).fillna(0).groupby(level=0).cummin()
    steps["gain"] = gap.groupby(level=0).shift(fill_value=1) - gap
    return steps[steps.seconds <= steps[["horizon", "due"]].min(axis=1)]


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

"""What a scheme's best guess loses, and what it costs and saves to stop at the proven factor."""

import numpy as np
import pandas as pd

from experiments.report import phrases
from experiments.report.axes import log_seconds
from experiments.report.blocks import LABEL, Column, Section, grouped
from experiments.report.phrases import percent, share, spanned
from experiments.report.statistics import at_every_epsilon
from experiments.report.study import Study

_BEST = {
    "instances": Column("instance", "nunique"),
    "unfinished": Column("unfinished", "sum"),
    "guess proved": Column("(cost == best_guess_bound) & ~late", "mean", share),
    "mean at least": Column("least - 1", "mean", percent),
    "mean at most": Column("ratio - 1", "mean", percent),
    "worst at most": Column("ratio - 1", "max", percent),
    "optimal": Column("hit", "mean", share),
}
_BEST_NOTE = (
    "Where the best guess is not proved, its cost lies between a proven bound and the cost of the "
    "guess found, so the mean has two ends. At optimum is the share of runs that found one. A "
    "scheme has the same instances at every ε: those with a known optimum on which no run failed."
)
_PAIRED = {
    "pairs": Column("cost", "size"),
    "failed": Column("lost", "max"),
    "unfinished": Column("unfinished | unfinished_first", "sum"),
    "with optimum": Column("ratio", "count"),
    "excess best": Column("ratio - 1", "mean", percent),
    "excess first": Column("ratio_first - 1", "mean", percent),
    "extra cost": Column("cost_first.div(cost).sub(1).fillna(0)", "mean", phrases.change),
    "same cost": Column("cost == cost_first", "mean", share),
    "time best": Column("runtime", "median", phrases.seconds),
    "time first": Column("runtime_first", "median", phrases.seconds),
    "speed-up": Column(lambda p: speed_up(p.runtime, p.runtime_first), show=phrases.multiple),
    "time saved": Column(
        lambda p: 1 - p.runtime_first.sum() / (p.runtime.sum() or np.nan), show=phrases.change
    ),
}
_PAIRED_NOTE = (
    "A pair is one instance, run with search: best and with search: first. The excess is the mean "
    "cost above the optimum, on the pairs that have one. The extra cost is the mean of first / "
    "best − 1. Times and the speed-up are medians; the time saved is a share of the total. Pairs "
    "with an unfinished run count with the cost and time that it reached; those with a failed run "
    "are left out."
)


def best_guess(study: Study) -> Section:
    section = Section("What does a scheme gain by seeking its best guess?")
    _best(study, section)
    _paired(study, section)
    return section


def _best(study: Study, section: Section) -> None:
    runs = study.main[~study.main.stops_early & ~study.main.exhaustive]
    runs = runs[runs.best_guess_bound.notna()]
    known = at_every_epsilon(runs.dropna(subset="ratio"))
    least = (known.ratio * known.best_guess_bound / known.cost).clip(lower=1).fillna(known.ratio)
    table = grouped(known.assign(least=least), LABEL, _BEST)
    caption = "Cost of each scheme's best guess above the optimum."
    section.add_table("best_guess", caption, _BEST_NOTE, table)


def _paired(study: Study, section: Section) -> None:
    runs, best_of = study.typical, study.labels.best_of
    early, bests = runs[runs.algorithm.isin(best_of)], list(best_of.values())
    names = {first: first if bests.count(best) > 1 else best for first, best in best_of.items()}
    early = early.assign(algorithm=early.algorithm.replace(best_of), name=early.algorithm)
    pairs = early.merge(runs, on=[*LABEL, "instance", "trial"], suffixes=("_first", ""))
    pairs = pairs.assign(algorithm=pairs.name.map(names), lost=pairs.failed | pairs.failed_first)
    pairs["mark"] += pairs.mark_first
    lost = pairs.groupby(list(LABEL)).lost.transform("sum")
    table = grouped(pairs.assign(lost=lost)[~pairs.lost], LABEL, _PAIRED)
    caption = "What it costs and saves to stop once the factor is proved."
    section.add_table("first_vs_best", caption, _PAIRED_NOTE, table)
    if len(own := table[table.epsilon == table.epsilon.max()]):
        section.headline = (
            f"At ε = {phrases.number(own.epsilon.max())}, stopping at the proven factor adds "
            f"{spanned(own['extra cost'], percent)} to the cost on average, for a median speed-up "
            f"of {spanned(own['speed-up'], phrases.multiple)}."
        )


def speed_up(slow: pd.Series, fast: pd.Series) -> float:
    """The median quotient of paired times."""
    return float(10 ** pd.Series(log_seconds(slow) - log_seconds(fast)).median())

"""How far below its proven bound each algorithm runs."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from experiments.report import formats
from experiments.report.axes import EPSILON, JOBS, TIGHTNESS, Along
from experiments.report.blocks import LABEL, Chart, Format, Section
from experiments.report.formats import at, count, counted, percent
from experiments.report.spread import TRUE, UPPER, Measure, spread_figure
from experiments.report.statistics import groups, matched, median
from experiments.report.study import Study, alike_but, setbacks

_MOST_ACROSS = 5
_COLUMNS: Mapping[str, Format] = {
    "runs": count,
    "unfinished": count,
    "failed": count,
    "bound": formats.number,
    "with optimum": count,
    "mean ratio": formats.ratio,
    "worst ratio": formats.ratio,
    "optimal": formats.share,
    "mean to LB": formats.ratio,
    "worst to LB": formats.ratio,
    "median time": formats.seconds,
}
_KEY = (
    "Ratios are to a proved optimum, and include unfinished runs, to which the bound does not "
    "apply. Failed runs have no ratio and count as not optimal. Columns to LB cover only the "
    "instances without a proved optimum: they divide by the best lower bound, and so can "
    "overstate. Rows may rest on different instances."
)
_SCOPE = " Families that are bad by construction are left out."


def ratios(study: Study) -> Section:
    section, runs = Section("Ratios"), study.typical
    if study.runs.cost.isna().all():
        return section
    scope = formats.when(study.runs.bad.any(), _SCOPE)
    _table(section, "summary", runs, {}, scope)
    _table(section, "ratios", runs, {"n": count}, scope)
    if runs.tightness.nunique(dropna=False) > 1:
        _table(section, "ratios_by_tightness", runs, {"tightness": formats.number}, scope)
    if study.runs.family.nunique() > 1 or runs.empty:
        _table(section, "ratios_by_family", study.runs, {"family": str}, "")
    for measure in (TRUE, UPPER):
        _over_epsilon(study, section, measure, scope)
        _over(study, section, measure, JOBS, alike_but("n", "m"), scope)
    measure = TRUE if runs.ratio.notna().any() else UPPER
    _over(study, section, measure, TIGHTNESS, alike_but("tightness"), scope)
    _findings(study, section)
    return section


def _table(
    section: Section, name: str, runs: pd.DataFrame, by: Mapping[str, Format], scope: str
) -> None:
    rows = [
        [*keys, *_cells(part)]
        for _, own in groups(runs, "algorithm", "epsilon")
        for keys, part in groups(own.sort_values([*by, "instance"]), "algorithm", "epsilon", *by)
    ]
    caption = f"Results by {formats.listed([*LABEL, *by])}. {_KEY}{scope}"
    section.add_table(name, caption, {**LABEL, **by, **_COLUMNS}, rows)


def _cells(runs: pd.DataFrame) -> list[Any]:
    known = runs.optimum.notna().sum()
    return [
        *(len(runs), runs.unfinished.sum(), runs.failed.sum(), runs.guarantee.max(), known),
        *(runs.ratio.mean(), runs.ratio.max(), (runs.ratio <= 1).sum() / (known or math.nan)),
        *(runs.ratio_upper.mean(), runs.ratio_upper.max(), median(runs.time)),
    ]


def _caption(measure: Measure, over: str, fairness: str) -> str:
    which = (
        "Only instances with a proved optimum count."
        if measure is TRUE
        else "These are the instances without a proved optimum. True ratios are no higher, so a "
        "point above the bound is no violation."
    )
    return (
        f"Cost above {measure.reference} (ratio − 1, logarithmic) and the proven bound, over "
        f"{over}. {which} The bottom row is the share of runs that hit it exactly; a full bar is "
        f"all. Means include unfinished runs. Dots are evenly spaced ranks of the runs. "
        "A band reaches down to the least that the mean of a scheme's best guess can be. "
        f"Greedy, where drawn, is on the same instances. {fairness}"
    )


def _over_epsilon(study: Study, section: Section, measure: Measure, scope: str) -> None:
    runs = measure.of(study.main.dropna(subset="epsilon"))
    parts = [matched(own, "epsilon", ["instance"]) for _, own in groups(runs, "algorithm")]
    if parts := [part for part in parts if part[measure.column].notna().any()]:
        fairness = f"A panel has the same instances at every ε; panels may differ.{scope}"
        figure = spread_figure(study, parts, EPSILON, measure)
        caption = _caption(measure, "ε", fairness)
        section.charts.append(Chart(f"{measure.column}_vs_epsilon", caption, figure))


def _over(
    study: Study, section: Section, measure: Measure, along: Along, alike: list[str], scope: str
) -> None:
    """A row of panels at each scheme's largest ε, one at its smallest, then the heuristics."""
    runs = study.main.fillna({"tightness": math.inf})
    if along is TIGHTNESS:  # a file's budget has no tightness, which is not to say it has none
        runs = runs[runs.family.isin(runs.family[runs.tightness < math.inf])]
    rows: list[list[pd.DataFrame]] = [[], [], []]
    for label, own in groups(
        runs[~runs.algorithm.map(study.labels.exact).astype(bool)], "algorithm"
    ):
        by_epsilon = [part for _, part in groups(own, "epsilon")]
        chosen = {0: by_epsilon[0], 1: by_epsilon[-1]} if len(by_epsilon) > 1 else {0: own}
        for row, part in chosen.items():
            part = measure.of(matched(part, along.column, alike))
            if part[part[measure.column].notna()][along.column].nunique() > 1:
                rows[row if study.labels.scheme[label] else 2].append(part)
    if rows[0]:  # greedy is drawn in their panels
        rows[2] = [part for part in rows[2] if part.method.iloc[0] != "greedy"]
    if parts := [part for row in rows for part in row]:
        across = min(len(rows[0]) if len(rows[0]) > 1 and rows[1] else len(parts), _MOST_ACROSS)
        fairness = (
            "A panel keeps the families and parameters that were run along its whole axis, but "
            f"the instances with a proved optimum may be the easier ones. Panels may differ.{scope}"
        )
        over = "n" if along is JOBS else "the budget (lower is tighter)"
        figure = spread_figure(study, parts, along, measure, across)
        name = f"{measure.column}_vs_{along.column}"
        section.charts.append(Chart(name, _caption(measure, over, fairness), figure))


def _findings(study: Study, section: Section) -> None:
    labels, runs = study.labels, study.main
    for label, own in groups(runs, "algorithm"):
        measure = TRUE if own.ratio.notna().any() else UPPER
        parts = groups(matched(measure.of(own), "epsilon", ["instance"]), "epsilon")
        levels = [part for _, part in parts if part[measure.column].notna().any()]
        if labels.exact[label] or not levels:
            continue
        section.findings.append(_finding(label, measure, levels[0], levels[-1]))
    if early := list(labels.index[labels.stops_early]):
        section.findings.append(
            f"For {formats.listed(early)} the search stopped as soon as the factor was proved, so "
            "the ratios overstate those of the best guess."
        )
    if len(best := runs[~runs.stops_early & ~runs.exhaustive & (runs.best_guess_bound > 0)]):
        section.findings.append(
            f"The best guess is proved in {(best.cost == best.best_guess_bound).sum():,} of "
            f"{counted(len(best), 'run')} of the schemes, and on average a cost is at most "
            f"{percent((best.cost / best.best_guess_bound).mean() - 1)} above it."
        )


def _finding(label: str, measure: Measure, coarsest: pd.DataFrame, finest: pd.DataFrame) -> str:
    excess, bound = finest[measure.column] - 1, finest.guarantee.max()
    basis = ", ".join([counted(finest.instance.nunique(), "instance"), *setbacks(finest)])
    return (
        f"{at(label, finest.epsilon.iloc[0])} is {percent(excess.mean())} above "
        f"{measure.reference} on average and {percent(excess.max())} at worst ({basis})"
        + formats.when(bound > 1, f"; its bound allows {percent(bound - 1)}")
        + formats.when(
            coarsest is not finest,
            f". At ε = {formats.number(coarsest.epsilon.iloc[0])} the mean is "
            f"{percent(coarsest[measure.column].mean() - 1)}",
        )
        + "."
    )

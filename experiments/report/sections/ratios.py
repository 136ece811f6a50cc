"""How far below its proven bound each algorithm runs."""

import math

import numpy as np
import pandas as pd

from experiments.report import phrases
from experiments.report.axes import EPSILON, JOBS, Along
from experiments.report.blocks import LABEL, Column, Section, grouped
from experiments.report.columns import alike_but
from experiments.report.phrases import at, percent
from experiments.report.spread import TRUE, UPPER, Reference, reference_for, spread_chart
from experiments.report.statistics import at_every_epsilon, groups, matched
from experiments.report.study import Study
from rejsched.model.algorithm import Role
from rejsched.problems import with_role

_MOST_EPSILONS = 6
_COLUMNS = {
    "runs": Column("instance", "size"),
    "unfinished": Column("unfinished", "sum"),
    "failed": Column("failed", "sum"),
    "bound": Column("guarantee", "max"),
    "with optimum": Column("optimum", "count"),
    "mean ratio": Column("ratio", "mean", phrases.ratio),
    "worst ratio": Column("ratio", "max", phrases.ratio),
    "optimal": Column("hit", "mean", phrases.share),
    "mean to LB": Column("ratio_upper", "mean", phrases.ratio),
    "worst to LB": Column("ratio_upper", "max", phrases.ratio),
    "median time": Column("time", "median", phrases.seconds),
}
_KEY = (
    "Ratios are to a known optimum, and include unfinished runs, to which the bound does not "
    "apply. At optimum is the share of runs that found an optimum in time, whether or not they "
    "proved it. Failed runs have no ratio. Columns to LB cover only the "
    "instances without a known optimum: they divide by the best lower bound, and so can "
    "overstate. Rows may rest on different instances."
)
_SCOPE = " Families that are bad by construction are left out."
_INSTANCES = {
    TRUE: "Only instances with a known optimum count, and they may be the easier ones.",
    UPPER: "These are the instances without a known optimum. True ratios are no higher, so a point "
    "above the bound is no violation.",
}


def ratios(study: Study) -> Section:
    section, runs = Section("How far above the optimum is each algorithm?"), study.typical
    if study.runs.cost.isna().all():
        return section
    scope = phrases.when(study.runs.constructed.any(), _SCOPE)
    _overview(study, section, scope)
    _table(section, "summary", runs, [], scope)
    _table(section, "ratios", runs, ["n"], scope)
    if runs.tightness.nunique(dropna=False) > 1:
        _table(section, "ratios_by_tightness", runs, ["tightness"], scope)
    if study.runs.family.nunique() > 1 or runs.empty:
        _table(section, "ratios_by_family", study.runs, ["family"], "")
    drawn = study.searches if study.chosen else study.main
    for reference in (TRUE, UPPER):
        schemes = at_every_epsilon(reference.of(drawn.dropna(subset="epsilon")))
        parts = [own for _, own in groups(schemes, "algorithm")]
        note = f"{_INSTANCES[reference]} A panel has the same instances at every ε.{scope}"
        chart = spread_chart(study, parts, EPSILON, reference, note)
        section.add_chart(f"{reference.column}_vs_epsilon", chart)
        _over(study, section, drawn, reference, JOBS, scope)
    _over_budgets(study, section, scope)
    if len(early := runs.algorithm[runs.stops_early].unique()):
        section.findings.append(
            f"For {phrases.listed(early)} the search stopped as soon as the factor was proved, so "
            "the ratios overstate those of the best guess."
        )
    section.headline = _headline(study)
    return section


def _excesses(runs: pd.DataFrame, reference: Reference) -> pd.DataFrame:
    """A row per label and ε, on the instances that the label ran at every ε."""
    columns = {
        "instances": Column("instance", "nunique"),
        "unfinished": Column("unfinished", "sum"),
        "excess": Column(f"{reference.column} - 1"),
    }
    table = grouped(at_every_epsilon(reference.of(runs)), [*LABEL, "method"], columns)
    return table.dropna(subset="excess")


def _overview(study: Study, section: Section, scope: str) -> None:
    reference = reference_for(study.searches)
    means = _excesses(study.labels.inexact(study.searches), reference)
    levels = sorted(means.epsilon.dropna().unique(), reverse=True)
    places = np.linspace(0, len(levels) - 1, min(len(levels), _MOST_EPSILONS)).round()
    columns = {
        "instances": Column("instances", "max"),
        "unfinished runs": Column("unfinished", "sum"),
    }
    for level in (levels[int(place)] for place in places):
        columns[f"ε = {level:.12g}"] = Column(f"excess.where(epsilon == {level})", "max", percent)
    columns["without ε"] = Column("excess.where(epsilon.isna())", "max", percent)
    note = "Each row keeps to one set of instances at every ε. Unfinished runs count."
    table = grouped(means, ["algorithm"], columns)
    section.add_table("overview", f"Mean cost above {reference.name}.", note + scope, table)


def _table(section: Section, name: str, runs: pd.DataFrame, by: list[str], scope: str) -> None:
    table = grouped(runs.sort_values(["place", *by]), [*LABEL, *by], _COLUMNS)
    over = " or ".join(own.name for own in (TRUE, UPPER) if len(own.of(runs)))
    caption = f"Cost over {over}, and time, by {phrases.listed(['algorithm', 'ε', *by])}."
    section.add_table(name, caption, _KEY + scope, table)


def _over_budgets(study: Study, section: Section, scope: str) -> None:
    # A file's budget has no tightness, which is not to say that it has none.
    runs = study.main[study.main.family.isin(study.main.family[study.main.tightness.notna()])]
    level, values = pd.factorize(runs.tightness.fillna(math.inf), sort=True)
    names = ["none" if value == math.inf else phrases.number(value) for value in values]
    along = Along.levels("budget (lower is tighter)", names)
    _over(study, section, runs.assign(level=level), reference_for(study.typical), along, scope)


def _over(
    study: Study,
    section: Section,
    runs: pd.DataFrame,
    reference: Reference,
    along: Along,
    scope: str,
) -> None:
    """A panel for each algorithm at its largest ε, and where there is room at its smallest."""
    axis = ["n", "m"] if along is JOBS else ["tightness"]
    labels = [own for _, own in groups(study.labels.inexact(runs), "algorithm")]
    parts = [own[own.place == own.place.min()] for own in labels]
    parts += [own[own.place == own.place.max()] for own in labels if own.place.nunique() > 1]
    parts = [matched(part, along.column, alike_but(*axis)) for part in parts]
    parts = [p for p in parts if p.dropna(subset=reference.column)[along.column].nunique() > 1]
    fairness = "A panel keeps the families and parameters that were run along its whole axis."
    note = f"{_INSTANCES[reference]} {fairness}{scope}"
    chart = spread_chart(study, parts, along, reference, note)
    section.add_chart(f"{reference.column}_vs_{axis[0]}", chart)


def _headline(study: Study) -> str:
    """The largest mean excess of the guessing schemes, at their largest and smallest ε."""
    reference = reference_for(study.main)
    means = _excesses(study.main[study.main.method.isin(with_role(Role.SCHEME))], reference)
    if means.empty:
        return ""
    labels, by_epsilon = means.algorithm.unique(), means.groupby("epsilon").excess.max()
    ends = (at(percent(value), e) for e, value in by_epsilon.iloc[[-1, 0]].items())
    early = phrases.when(study.labels.facts.stops_early[labels].all(), " (search: first)")
    of = f"{phrases.listed(labels)}{early} is{phrases.when(len(labels) > 1, ' at most')}"
    return f"The mean cost above {reference.name} of {of} {' and '.join(dict.fromkeys(ends))}."

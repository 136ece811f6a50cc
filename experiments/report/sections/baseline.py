"""Whether each algorithm beats the baseline, instance by instance."""

from functools import partial

import numpy as np
import pandas as pd

from experiments.report import marks, phrases, style
from experiments.report.axes import EPSILON, Scale
from experiments.report.blocks import LABEL, Chart, Column, Section, formatted, grouped
from experiments.report.curves import curves_chart
from experiments.report.phrases import at, change
from experiments.report.rank_tests import LEVEL, holm, wilcoxon
from experiments.report.statistics import mean_with_interval, trials_pooled
from experiments.report.study import Study

_MOST_ROWS_DRAWN = 60
_CHANGES = ["change", "95% low", "95% high"]
_PAIR = ["timely_cost", "other", "observation"]
_COLUMNS = {
    "pairs": Column("paired", "sum"),
    "units": Column("observation.where(paired)", "nunique"),
    "unfinished": Column("cut & paired", "sum"),
    "failed": Column("~paired", "sum"),
    "cheaper": Column("paired & (timely_cost < other)", "sum"),
    "equal": Column("paired & (timely_cost == other)", "sum"),
    "dearer": Column("paired & (timely_cost > other)", "sum"),
    **mean_with_interval("log_quotient", "change", change),
    "test": Column(lambda own: wilcoxon(own[own.paired][_PAIR])),
}
_CHANGE = (
    "The change is the geometric mean of the cost ratios, less 1, with Student's 95% interval; "
    "below 0 the algorithm is cheaper. A pair is one instance, with the mean cost of its trials. "
    "Pairs that have the same jobs are not independent, so they count as one observation; the "
    "column “units” has the number of observations. "
    "Unfinished runs count with the schedule they had; pairs with a failed run are left out. "
    "A late run with no schedule in time is dearer than any other, except in the change. "
    "Algorithms may rest on different instances, none of them bad by construction."
)
_DRAWN = "Below 0 an algorithm is cheaper. A point is the geometric mean of the ratios, less 1."
_TEST = (
    "p is that of the two-sided Wilcoxon signed-rank test over the observations that differ, "
    "rounded up, and the direction is the side to which their ranks lean. Holm's correction is "
    "over this table's rows; intervals have none. The verdict is that direction if Holm p is at "
    f"most {LEVEL}, but mixed if the change points the other way."
)


def comparison_name(study: Study) -> str:
    is_greedy = study.baseline == study.whole.labels.running("greedy")
    return "against_greedy" if is_greedy else "against_baseline"


def against_baseline(study: Study) -> Section:
    section, table = _compared(study, study.baseline, comparison_name(study))
    if table.empty:
        return section
    label = str(study.baseline)
    words = f"Cost against {label} on the same instances, with its 95% interval.", _DRAWN
    scale = Scale(f"cost against {label if len(label) <= 8 else 'baseline'} (%)")
    table = table[~table.algorithm.isin(study.early_repeats)].dropna(subset="change")
    table = table.assign(instances=table.pairs, scale=scale, **(100 * table[_CHANGES]))
    chart = curves_chart(study, words, table, EPSILON, {"change": {}})
    section.add_chart(comparison_name(study), chart)
    if study.labels.inexact(table).epsilon.isna().any():
        rest = phrases.listed(map(at, *table[list(LABEL)][_MOST_ROWS_DRAWN:].to_numpy().T))
        note = _DRAWN + phrases.when(rest, f" Not drawn, for want of room: {rest}.")
        draw = partial(_intervals, study, table.head(_MOST_ROWS_DRAWN), scale.title)
        section.charts["comparison"] = Chart(words[0], note, draw, table.pairs.max())
    return section


def against_rounding(study: Study) -> Section:
    """The simplest algorithm with a proven factor is a second baseline."""
    label = study.whole.labels.running("rounding")
    return _compared(study, None if label == study.baseline else label, "against_rounding")[0]


def _compared(study: Study, label: str | None, name: str) -> tuple[Section, pd.DataFrame]:
    """A section with the table and its headline, and that table."""
    section, theirs = Section(f"Which algorithms beat {label}?"), study.runs_of(label)
    ours = study.searches[study.searches.algorithm != label]
    if label is None or theirs.empty or ours.empty:
        return section, pd.DataFrame()
    table = grouped(_pairs(ours, theirs), LABEL, _COLUMNS)
    if (table := table[table.pairs > 0].copy()).empty:
        return section, table
    table[_CHANGES] = np.expm1(table[_CHANGES])
    p, signed_ranks = np.array(list(table.pop("test"))).T
    direction = np.select([signed_ranks < 0, signed_ranks > 0], ["cheaper", "dearer"], "neither")
    table = table.assign(p=p, **{"Holm p": holm(p)}, direction=direction)
    table["verdict"] = table.apply(_verdict, axis=1)
    table = formatted(table, dict.fromkeys(["p", "Holm p"], phrases.probability))
    several = phrases.when(theirs.epsilon.nunique() > 1, ", or at the same ε,")
    caption = f"Cost against {at(label, theirs.epsilon.min())}{several} on the same instances."
    section.add_table(name, caption, f"{_CHANGE} {_TEST}", table)
    inexact = study.labels.inexact(table[~table.algorithm.isin(study.early_repeats)])
    section.headline = _headline(inexact, label)
    return section, table


def _pairs(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """A row per label, ε and instance, with the baseline's cost at that ε or at its finest."""
    ours, theirs = (trials_pooled(runs).query("leads") for runs in (ours, theirs))
    ours["met"] = ours.epsilon.where(ours.epsilon.isin(theirs.epsilon), theirs.epsilon.min())
    theirs = theirs[["instance"]].assign(
        met=theirs.epsilon, base=theirs.mean_cost, other=theirs.timely_cost, also=theirs.mark
    )
    pairs = ours.merge(theirs).assign(mark=lambda both: both.mark + both.also)
    quotients = (pairs.mean_cost / pairs.base).mask(pairs.mean_cost == pairs.base, 1)
    # A cost of 0 against one above has no logarithm, but still counts as cheaper or dearer.
    logs = np.log(quotients.where((quotients > 0) & (quotients < np.inf)))
    return pairs.assign(log_quotient=logs, paired=quotients.notna())


def _verdict(row: pd.Series) -> str:
    """The rule behind every sentence that calls one algorithm cheaper than another."""
    if row["Holm p"] > LEVEL:
        return "equal" if row.equal == row.pairs else "unclear"
    mean_disagrees = row.change > 0 if row.direction == "cheaper" else row.change < 0
    return "mixed" if mean_disagrees else str(row.direction)


def _headline(table: pd.DataFrame, baseline: str) -> str:
    """Who wins and who loses, with the schemes at the table's smallest ε."""
    finest = table.epsilon.min()
    rows = table[(table.epsilon.isna() | (table.epsilon == finest)) & (table.units > 1)]
    verbs = {"cheaper": "loses to", "dearer": "beats"}
    sides = {verb: rows.algorithm[rows.verdict == verdict] for verdict, verb in verbs.items()}
    parts = [f"{verb} {phrases.listed(labels)}" for verb, labels in sides.items() if len(labels)]
    result = ", and ".join(parts) or f"is not shown to differ from {phrases.listed(rows.algorithm)}"
    where = phrases.when(rows.epsilon.count(), f" (schemes at ε = {phrases.number(finest)})")
    return phrases.when(len(rows), f"In a paired test, {baseline} {result}{where}.")


def _intervals(study: Study, table: pd.DataFrame, title: str) -> style.ReportFigure:
    """A row for each algorithm and ε."""
    figure, (panel,) = style.panels(1, title, "", height=0.1 + 0.17 * len(table))
    names = []
    for place, (label, epsilon, mean, *ends) in enumerate(table[[*LABEL, *_CHANGES]].to_numpy()):
        panel.plot(ends, [place, place], markevery=[], **style.look(study, label))
        panel.plot(mean, place, **style.look(study, label))
        names.append(at(style.short(label), epsilon) + table.mark.iloc[place])
    panel.set_yticks(range(len(table)), names)
    panel.set_ylim(len(table) - 0.5, -0.5)
    panel.axvline(0, color=style.INK, linewidth=0.8)
    if key := marks.key(table.mark):
        figure.set_figheight(figure.get_figheight() + 0.12 * len(key))
        figure.supxlabel("\n".join(key), size=6, color=style.MUTED)
    return figure

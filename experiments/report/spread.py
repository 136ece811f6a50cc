"""The figure of the mean and the worst ratio under the proven bound."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from experiments.report import phrases, style
from experiments.report.axes import EPSILON, Along, Excess
from experiments.report.blocks import Chart, Column, grouped
from experiments.report.curves import FILLED, PEAK, curves_chart
from experiments.report.study import Study

_CURVES: dict[str, style.Look] = {
    "mean": FILLED,
    "worst run": PEAK,
    "greedy's mean": {"color": style.MUTED, "linestyle": ":", "marker": ""},
    "above its bound": {"color": style.ALARM, "marker": "o", "mfc": "none", "ms": 9, "lw": 0},
}
_NOTE = "Lower is better. Unfinished runs count, and may be above the bound."


class Reference(NamedTuple):
    """What a cost is divided by, and the column of the runs that has the ratio."""

    column: str
    name: str

    def of(self, runs: pd.DataFrame) -> pd.DataFrame:
        """The runs, failed ones too, on instances that have this kind of ratio."""
        return runs if self is BEST else runs[runs.optimum.notna() == (self is TRUE)]


TRUE = Reference("ratio", "the optimum")
UPPER = Reference("ratio_upper", "a lower bound")
BEST = Reference("ratio_best", "the best known value")


def reference_for(runs: pd.DataFrame) -> Reference:
    return TRUE if runs.ratio.notna().any() else UPPER


def spread_chart(
    study: Study, parts: Sequence[pd.DataFrame], along: Along, reference: Reference, note: str
) -> Chart | None:
    """A panel for each of `parts`, which hold the runs of one label each, or have a `title`."""
    ratio = reference.column
    parts = [reference.of(part) for part in parts if part[ratio].notna().any()]
    if not parts:
        return None
    parts.sort(key=lambda part: (not part.violation.any(), not part.own.any()))
    greedy = study.runs[study.runs.algorithm == study.labels.running("greedy")]
    greedy = greedy.groupby("instance")[ratio].first()
    runs = pd.concat(_described(part, along, greedy) for part in parts)
    if study.shared_axes and (runs.method == "greedy").any():
        runs["greedy"] = float("nan")
    columns = {
        "instances": Column("instances", "max"),
        "bound": Column("guarantee", "max"),
        "claimed": Column("claimed_guarantee", "max"),
        "worst run": Column(ratio, "max"),
        "mean": Column(ratio),
        "greedy's mean": Column("greedy"),
        "above its bound": Column(f"{ratio}.where(violation)", "max"),
    }
    table = grouped(runs, ["algorithm", "title", "note", along.column], columns)
    curves = {k: v for k, v in _CURVES.items() if k != "worst run" or not study.shared_axes}
    title = f"cost above {reference.name}"
    table["scale"] = Excess.spanning(table[["bound", "claimed", *curves]], title)
    bound = "proven" if table.claimed.isna().all() else "claimed"
    bound = phrases.when(table[["bound", "claimed"]].count().any(), f", and the {bound} bound")
    caption = f"Cost above {reference.name} by {along.title}{bound}."
    return curves_chart(study, (caption, f"{_NOTE} {note}"), table, along, curves)


def _described(runs: pd.DataFrame, along: Along, greedy: pd.Series) -> pd.DataFrame:
    """With its panel's title and note, and with greedy's ratios if it has one for every run."""
    first, instances = runs.iloc[0], runs.instance.nunique()
    title = first.get("title", first.algorithm)
    ends = [f"{runs[end].sum():,} {end}" for end in ("unfinished", "failed") if runs[end].any()]
    points = runs.groupby(along.column).instance
    sizes = (phrases.spanned(own, phrases.count) for own in (points.nunique(), points.size()))
    theirs = runs.instance.map(greedy).astype(float)
    return runs.assign(
        title=title if along is EPSILON else phrases.at(title, first.epsilon),
        note="per point: instances {}, runs {}\n".format(*sizes)
        + f"n ≤ {phrases.count(runs.n.max())}{phrases.when(ends, '; in all ')}{', '.join(ends)}",
        instances=instances,
        greedy=theirs if theirs.notna().all() and first.method != "greedy" else float("nan"),
    )

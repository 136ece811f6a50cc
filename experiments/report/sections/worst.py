"""The proven bound, the worst ratio found and the typical ratio, side by side."""

import math

import pandas as pd

from experiments.report import phrases
from experiments.report.axes import EPSILON
from experiments.report.blocks import LABEL, Column, Section, grouped
from experiments.report.curves import FILLED, PEAK, curves_chart
from experiments.report.study import Study
from rejsched.problems import ALGORITHMS

_FIELDS = ["method", "epsilon", "ratio", "guarantee", "claimed_guarantee", "instance"]
_COLUMNS = {
    "bound": Column("guarantee", "first"),
    "worst found": Column("ratio", "first", phrases.ratio),
    "typical": Column("typical", "first", phrases.ratio),
    "margin used": Column(
        "(ratio - 1) / guarantee.sub(1).where(guarantee > 1)", show=phrases.share
    ),
    "worst instance": Column("instance", "first"),
    "claimed": Column("claimed_guarantee", "first"),
}
_CAPTION = "The proven bound, the worst ratio found and the typical ratio."
_NOTE = (
    "The worst is that of any finished run, in any mode and on any family, or of the search for "
    "worst cases. The typical ratio is the mean outside the families that are bad by construction."
)


def worst(study: Study) -> Section:
    section = Section("How bad can it get?")
    searched = []
    for name, case in study.worst_cases.items():
        numbers = case.epsilon, case.ratio, case.guarantee, case.claimed_guarantee
        searched.append([case.algorithm, *(number or math.nan for number in numbers), name])
        section.alarms += [
            f"{kind.upper()} BOUND VIOLATED on {name}: {case.ratio} is above {bound}."
            for kind, bound in case.broken_bounds.items()
        ]
    runs = study.runs[study.runs.finished].dropna(subset="ratio")
    runs = runs[runs.epsilon.notna() | (runs.guarantee > 1) | runs.claimed_guarantee.notna()]
    if not searched and not runs.constructed.any():
        return section
    # A built-in algorithm's modes count as one. A gap changes the factor, and a user's labels may
    # be anything, so those stay apart.
    is_mode = runs.method.isin(ALGORITHMS) & ~runs.has_gap
    runs = runs.assign(method=runs.method.where(is_mode, runs.algorithm))
    found = pd.DataFrame([*runs[_FIELDS].to_numpy().tolist(), *searched], columns=_FIELDS)
    running = study.labels.running
    labels = {name: running(name) or running(name, exhaustive=True) for name in {*found.method}}
    found["algorithm"] = found.method.map(labels).fillna(found.method)
    if study.chosen:
        found = found[found.algorithm.isin(study.chosen)]
    if found.empty:
        return section
    found = found.astype(dict.fromkeys(_FIELDS[1:5], float))
    found["order"] = pd.factorize(found.algorithm)[0]
    found = found.sort_values(["order", "epsilon", "ratio"], ascending=[True, False, False])
    usual = grouped(study.typical, LABEL, {"typical": Column("ratio")})
    table = grouped(found.drop_duplicates(LABEL).merge(usual, how="left"), LABEL, _COLUMNS)
    note = (
        f"{_NOTE} The margin used is (worst − 1) / (bound − 1). Bounds are those of the worst "
        "instance; a claimed one is not proven."
    )
    section.add_table("worst_cases", _CAPTION, note, table)
    table["instances"] = table.algorithm.map(found.groupby("algorithm").instance.nunique())
    curves = {"worst found": PEAK, "typical": FILLED}
    section.add_chart("worst_cases", curves_chart(study, (_CAPTION, _NOTE), table, EPSILON, curves))
    return section

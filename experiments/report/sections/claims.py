"""Bounds that users claim, and proven ones that depend on the number of machines."""

import pandas as pd

from experiments.report import phrases
from experiments.report.axes import JOBS, MACHINES
from experiments.report.blocks import LABEL, Column, Section, grouped
from experiments.report.phrases import counted
from experiments.report.spread import reference_for, spread_chart
from experiments.report.statistics import groups
from experiments.report.study import Study
from rejsched.problems import ALGORITHMS

_IN_MACHINES = [name for name, algorithm in ALGORITHMS.items() if algorithm.less_over_m]
_COLUMNS = {
    "claimed bound": Column("claim", "first"),
    "finished runs": Column("finished", "sum"),
    "within": Column("within", "sum"),
    "above": Column("finished & broke_claim", "sum"),
    "undecided": Column("finished & ~within & ~broke_claim", "sum"),
    "worst ratio": Column("ratio.where(nearest)", "first", phrases.ratio),
    "worst instance": Column("instance.where(nearest)", "first"),
}
_CAPTION = "Runs against bounds that are claimed, not proven."
_NOTE = (
    "Every finished run on any family counts. A run is "
    "within its bound if a proven lower bound shows so, and above it if another schedule does. "
    "The worst run is the one nearest to its bound, or furthest above, of those with an optimum."
)


def claims(study: Study) -> Section:
    section, runs = Section("Do claimed bounds, and bounds in m, hold?"), study.runs
    claimed = runs.dropna(subset="claimed_guarantee")
    table = grouped(_judged(claimed), LABEL, _COLUMNS)
    section.add_table("claims", _CAPTION, _NOTE, table)
    section.add_alarm("CLAIMED BOUND VIOLATED", runs[runs.broke_claim])
    if len(table) and not section.alarms:
        section.headline = (
            f"No run refutes a claimed bound, and {table.within.sum():,} of "
            f"{counted(claimed.finished.sum(), 'finished run')} are shown to be within theirs."
        )
    note = "All families count. Of different bounds at one place, the largest is drawn."
    for name, own, along in (
        ("claims", claimed, MACHINES if claimed.claim.str.contains("[mM]").any() else JOBS),
        ("ratio_vs_m", runs[runs.method.isin(_IN_MACHINES)], MACHINES),
    ):
        parts = [part for _, part in groups(own, *LABEL)]
        section.add_chart(name, spread_chart(study, parts, along, reference_for(own), note))
    return section


def _judged(runs: pd.DataFrame) -> pd.DataFrame:
    within = runs.finished & (runs.ratio.fillna(runs.ratio_upper) <= runs.claimed_guarantee)
    nearness = (runs.ratio / runs.claimed_guarantee).where(runs.finished)
    nearest = nearness == nearness.groupby(runs.place).transform("max")
    return runs.assign(within=within & ~runs.broke_claim, nearest=nearest)

"""Where each exact solver stops."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.report import phrases
from experiments.report.axes import Powers, Scale
from experiments.report.blocks import Column, Section, grouped
from experiments.report.curves import steps_chart
from experiments.report.phrases import count, counted, listed
from experiments.report.study import Study
from rejsched.problems import ALGORITHMS

_NARROW = [name for name, a in ALGORITHMS.items() if a.few_machines or a.needs]
_COLUMNS = {
    "runs": Column("instance", "size"),
    "proved": Column("proves", "sum"),
    "unproved": Column("~proves & ~failed", "sum"),
    "failed": Column("failed", "sum"),
    "median time": Column("time", "median", phrases.seconds),
    "worst gap": Column("unproved_ratio - 1", "max", phrases.percent),
}
_REACH = {
    "largest n proved": Column("n.where(proves)", "max"),
    "least n not proved": Column("n.mask(proves)", "min"),
}
_OWN = "Each solver counts with all of its own instances, which may differ from the others'."
_KEY = (
    "The gap is that of an unproved run's cost over the best lower bound. A late proof does not "
    "count, and neither does an oracle's word."
)


def solvers(study: Study) -> Section:
    section = Section("Where do the exact solvers stop?")
    runs = study.main[study.labels.are_exact(study.main)]
    if runs.cost.isna().all():
        return section
    runs = runs.assign(time=runs.runtime.where(runs.proves, np.inf))
    runs["unproved_ratio"] = runs.ratio.fillna(runs.ratio_upper).mask(runs.proves)
    common = _common(runs)
    if common.algorithm.nunique() > 1:
        _compare(study, section, common)
    note, by_family = f"{_OWN} {_KEY}", runs.sort_values("family", kind="stable")
    table = grouped(by_family, ["family", "algorithm"], _COLUMNS | _REACH)
    section.add_table("solvers_by_family", "Where each exact solver stops, by family.", note, table)
    table = grouped(runs, ["algorithm", "n"], _COLUMNS)
    section.add_table("solvers_by_n", "Optima proved by each exact solver, by n.", note, table)
    return section


def _common(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs on instances that every solver ran.

    A solver of narrow scope would confine the others to its few instances, so it takes part only
    if it ran them all, or if there is no comparison without it.
    """
    general = runs[~runs.method.isin(_NARROW)]
    deciding = general if general.algorithm.nunique() > 1 else runs
    ran = deciding.groupby("instance").algorithm.nunique()
    shared = ran.index[ran == deciding.algorithm.nunique()]
    runs = runs[runs.instance.isin(shared)]
    return runs[runs.groupby("algorithm").instance.transform("nunique") == len(shared)]


def _compare(study: Study, section: Section, runs: pd.DataFrame) -> None:
    size = runs.instance.nunique()
    limits = sorted(runs.time_limit.dropna().unique())
    within = phrases.when(
        limits and limits[-1] < math.inf, f" within {' or '.join(map(phrases.seconds, limits))}"
    )
    shared = f"{counted(size, 'shared instance')} (n ≤ {count(runs.n.max())})"
    table = grouped(runs, ["algorithm"], _COLUMNS)
    ranked = table.set_index("algorithm").proved.sort_values(ascending=False, kind="stable")
    tally = listed((f"{label} {amount:,}" for label, amount in ranked.items()), 5)
    section.headline = f"Optima proved{within}, of {shared}: {tally}."
    words = f"The exact solvers on {shared}{within}.", f"All of them ran these. {_KEY}"
    section.add_table("solvers", *words, table)
    if not runs.proves.any():
        return
    note = f"Higher is better. There are {shared}."
    events = runs.assign(title=runs.algorithm, x=runs.time.clip(lower=1e-6), step=1)
    across = Powers.spanning(events.x[runs.proves], "time for one instance")
    words = "How many optima each exact solver proves within a time.", note
    section.add_chart("solvers_cactus", steps_chart(study, words, events, across, Scale("proved")))
    events = events.assign(x=events.x / events.groupby("instance").x.transform("min"))
    across = Powers.spanning(events.x[runs.proves], "time as a multiple of the fastest")
    words = "Performance profile of the exact solvers' times.", note
    shares = events.assign(step=100 / size), replace(across, show=count), Scale("proved (%)")
    section.add_chart("solvers_profile", steps_chart(study, words, *shares))

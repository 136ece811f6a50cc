"""What heuristics are judged by: the user's table as a figure, ranks, a profile and convergence."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from experiments.report import marks, phrases
from experiments.report.axes import Along, Excess, Powers, Scale
from experiments.report.blocks import Chart, Column, captioned, formatted, grouped
from experiments.report.curves import HOLLOW, curves_chart, steps_chart
from experiments.report.rank_tests import LEVEL, friedman, holm, wilcoxon
from experiments.report.shaped import check_apart, column, measure, results, with_titles
from experiments.report.statistics import improvements, trials_pooled
from experiments.report.study import Study

_INCOMPLETE = "not all runs complete"
_RANKS = {
    "mean rank": Column("rank", "mean", phrases.decimal),
    "gap": Column("mean_gap", "mean", phrases.percent),
    "best": Column("reached", "sum"),
    "unfinished": Column("cut", "sum"),
    "failed": Column("left_out", "sum"),
}
_RANKS_NOTE = (
    "On each instance the least mean cost has rank 1, and ties share their ranks. The gap is the "
    "mean cost above the best known value, and best counts the instances on which a trial reaches "
    "that value. Where a trial failed, an algorithm ranks last and has neither. Where one was "
    "late with no schedule in time, it ranks last too."
)
_POST_HOC_NOTE = (
    "The counts are of instances on which the algorithm ranks ahead of its rival, level with it or "
    "behind it. p is that of the two-sided Wilcoxon signed-rank test, and Holm's correction is "
    f"over all pairs. A pair has a winner if Holm p and the Friedman test's p are at most {LEVEL}."
)


def _entrants(study: Study, runs: pd.DataFrame) -> tuple[pd.DataFrame, int, str]:
    """Runs of algorithms that share their instances, how many those are, and a note on the rest.

    An algorithm of narrow scope would confine all to its few instances. So unless the algorithms
    were chosen, those instances count that give the most comparisons, first of a user's own.
    """
    check_apart(runs, np.zeros(len(runs)))
    runs = with_titles(runs)
    ran = runs.groupby("title", sort=False).instance.agg(lambda names: frozenset(names.tolist()))
    common = frozenset.intersection(*ran)
    if not (study.chosen and common):
        leading = dict.fromkeys(ran[runs.title[runs.own].unique()] if runs.own.any() else ran)
        candidates = dict.fromkeys(one & other for one in leading for other in dict.fromkeys(ran))
        common = max(candidates, key=lambda c: (len(c) * (sum(c <= r for r in ran) - 1), len(c)))
    absent = [title for title, own in ran.items() if not common <= own]
    note = phrases.when(absent, f" Not run on all of them, and left out: {phrases.listed(absent)}.")
    return runs[runs.instance.isin(common) & ~runs.title.isin(absent)], len(common), note


def ranks(study: Study, runs: pd.DataFrame) -> pd.DataFrame:
    runs, size, absent = _entrants(study, runs)
    each = trials_pooled(runs).query("leads")
    each = each.assign(rank=each.timely_cost.groupby(each.instance).rank())
    table = grouped(each, ["title"], _RANKS).rename(columns={"title": "algorithm"})
    table = table.sort_values("mean rank", kind="stable", ignore_index=True)
    statistic, p = friedman(each.pivot_table("rank", "observation", "title"))
    table.attrs |= {"statistic": statistic, "p": p, "instances": size}
    test = phrases.when(len(table) > 1, f" (p of the Friedman test: {phrases.probability(p)})")
    caption = f"Mean ranks by cost on {phrases.counted(size, 'instance')}{test}."
    return captioned(table, caption, _RANKS_NOTE + absent)


def post_hoc(study: Study, runs: pd.DataFrame) -> pd.DataFrame:
    """Which algorithms differ, once Friedman's test says that some do."""
    ranked = ranks(study, runs)
    runs, size, absent = _entrants(study, runs)
    each, rows = trials_pooled(runs).query("leads"), []
    costs = each.pivot(index=["observation", "instance"], columns="title", values="timely_cost")
    for one, rival in combinations(ranked.algorithm, 2):
        a, b = costs[one], costs[rival]
        p, signed_ranks = wilcoxon(costs[[one, rival]].assign(_=costs.index.codes[0]))
        counts = (a < b).sum(), (a == b).sum(), (a > b).sum()
        rows.append([one, rival, *counts, p, one if signed_ranks < 0 else rival])
    headings = ["algorithm", "rival", "ahead", "level", "behind", "p", "winner"]
    table = pd.DataFrame(rows, columns=headings)
    table.insert(headings.index("winner"), "Holm p", holm(table.p))
    table["winner"] = table.winner.where(table["Holm p"].clip(lower=ranked.attrs["p"]) <= LEVEL)
    table = formatted(table, dict.fromkeys(["p", "Holm p"], phrases.probability))
    caption = f"Pairwise tests after Friedman's, on {phrases.counted(size, 'instance')}."
    return captioned(table, caption, _POST_HOC_NOTE + absent)


def profile(study: Study, runs: pd.DataFrame) -> Chart:
    runs, size, absent = _entrants(study, runs)
    events = trials_pooled(runs).query("leads").assign(step=100 / size)
    events["x"] = 1 + events.mean_gap.where(np.isfinite(events.timely_cost))
    across = Excess.spanning(events.x, "gap to the best known value")
    caption = "Performance profile: on how many instances each algorithm stays within a gap."
    note = f"Higher is better. {size:,} instances count, with their trials' mean if all had a "
    note += "schedule in time."
    up = Scale("instances within the gap (%)")
    return steps_chart(study, (caption, note + absent), events, across, up)


def convergence(study: Study, runs: pd.DataFrame) -> Chart:
    runs, size, absent = _entrants(study, runs)
    weights = 1 / size / runs.groupby(["title", "instance"]).title.transform("size")
    events = (
        runs[["algorithm", "title", "instance"]].assign(weight=weights).join(improvements(runs))
    )
    events = events.eval("x = seconds").eval("step = -gain * weight")
    across = Powers.spanning(events.x, "time")
    levels = 2 + events.sort_values("x").groupby("title").step.cumsum().round(11)
    up = Excess.spanning([2, *levels], "mean primal gap")
    caption = "Convergence: how near the best known value each algorithm is after some time."
    note = (
        "Lower is better. The primal gap is (cost − best known) / cost, and 100% until a run "
        f"reports a schedule. Means are over {phrases.counted(size, 'instance')}.{absent}"
    )
    return steps_chart(study, (caption, note), events, across, up)


def results_chart(study: Study, runs: pd.DataFrame, by: Any = None, measures: Any = "gap") -> Any:
    """A panel for each measure, with the table's rows along x."""
    table = results(runs, by, measures)
    by, rows = list(table.index.names), list(map(marks.row_name, table.index))
    lines = with_titles(runs, by).drop_duplicates("title")[["algorithm", "title"]]
    points = pd.DataFrame({"level": range(len(rows)), "line": _kinds(runs, table)})
    lines, marked = lines.merge(points, how="cross"), table.attrs["marks"].values()
    parts = []
    for name in filter(None, table.columns.unique("measure")):
        own, values = measure(name), table.xs(name, axis=1, level=1).to_numpy().T.ravel()
        scale = Scale(own.words)
        if own.show is phrases.percent:
            scale = Excess.spanning(values := 1 + values, own.words)
        elif own.show is phrases.seconds:
            scale = Powers.spanning(values, own.words)
        signs = [one.get(f"{row}; {name}", one.get(row, "")) for one in marked for row in rows]
        parts.append(lines.assign(panel=name, scale=scale, value=values, mark=signs))
        parts[-1][_INCOMPLETE] = parts[-1].value.where(parts[-1].mark.str.strip(marks.LATE) != "")
    along = Along.levels({"n": "jobs n", "m": "machines m"}.get(x := ", ".join(by), x), rows)
    caption = f"{phrases.listed(part.scale[0].title for part in parts)}, by {along.title}."
    words = caption.capitalize(), "The gap is the cost above that value, so lower is better."
    drawn = pd.concat(parts, ignore_index=True).assign(instances=runs.instance.nunique())
    return curves_chart(study, words, drawn, along, {"value": {}, _INCOMPLETE: HOLLOW})


def _kinds(runs: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    """Rows are of one kind if they have the same families, and differ only in their last number."""
    keys = pd.DataFrame({name: column(runs, "by", name) for name in table.index.names})
    rows = pd.Series(map(marks.row_name, keys.itertuples(index=False, name=None)), runs.index)
    is_number = table.index.get_level_values(-1).dtype.kind in "iuf"
    kinds = runs.family + (rows.str.rpartition(",")[0] if is_number else rows)
    found = kinds.groupby(rows).agg(lambda own: repr(sorted(set(own))))
    return [found[marks.row_name(row)] for row in table.index]

"""A user's own tables, algorithms and lower bounds, against the best known values."""

from fractions import Fraction

from experiments.report import contest, marks, phrases, shaped
from experiments.report.blocks import LABEL, Column, Section, formatted, grouped
from experiments.report.phrases import counted, listed, percent
from experiments.report.study import Study
from rejsched.model.errors import RejschedError

_BOUNDS = {
    "runs": Column("instance", "size"),
    "mean shortfall": Column("shortfall", "mean", percent),
    "worst shortfall": Column("shortfall", "max", percent),
    "tight": Column("(claimed_bound == best_known) & ~late", "sum"),
    "above proven": Column("claimed_bound > best_bound", "sum"),
    "refuted": Column("claimed_bound > best_known", "sum"),
    "mean time": Column("runtime", "mean", phrases.seconds),
}
_BOUNDS_WORDS = (
    "Lower bounds that are claimed, not proven.",
    "The shortfall is the share by which a bound is below the best known value. The counts are of "
    "runs whose bound equals that value, is above every proven bound, or is above that value.",
)


def requested(study: Study) -> Section:
    """The tables of the config. One that cannot be made costs no other part of the report."""
    section = Section("What do the config's tables show?")
    for name, shape in study.requested.items():
        try:
            runs = shaped.selected(study.whole, shape.get("where", {})).runs
            if len(runs := runs[runs.index.isin(study.runs.index)]):
                section.tables[name] = shaped.results(runs, shape.get("by"), shape.get("measures"))
                section.tables[name].attrs["width"] = shape.get("width")
        except RejschedError as error:
            section.alarms.append(f"The table {name} was not made: {error}")
    return section


def best_known(study: Study) -> Section:
    section, runs = Section("How near the best known values is each algorithm?"), study.runs
    is_users = runs.own | (runs.objective == "variant")
    if runs.cost.isna().all() or not (is_users.any() or study.instances.record.notna().any()):
        return section
    table = contest.ranks(study, runs)
    section.tables = {"results": shaped.results(runs), "ranks": table}
    if len(table) > 1:
        section.tables["post_hoc"] = contest.post_hoc(study, runs)
    section.charts = {
        "results": contest.results_chart(study, runs),
        "profile": contest.profile(study, runs),
        "convergence": contest.convergence(study, runs),
    }
    titles = shaped.with_titles(runs[runs.own] if runs.own.any() else runs).title
    for _, best in table[table.algorithm.isin(titles)].dropna().head(1).iterrows():
        is_late = marks.LATE in table.attrs["row_marks"].get(best.algorithm, "")
        section.headline = (
            f"{best.algorithm} averages {percent(best.gap)} above the best known values, and "
            f"reaches them on {best.best:,} of {counted(table.attrs['instances'], 'instance')}"
            + phrases.when(best.failed, f"; it failed on {best.failed:,}")
            + phrases.when(is_late, "; that average includes late answers")
            + "."
        )
    return section


def records(study: Study) -> Section:
    section = Section("Which records were beaten?")
    given = study.instances[["instance", "record"]].dropna()
    runs = study.runs[study.runs.cost.notna()].eval("cost = final_cost")  # a late one stands too
    runs = runs[runs.cost == runs.best_known].merge(given).sort_values("late", kind="stable")
    runs = runs.loc[runs.exact_cost.map(Fraction) < runs.record.map(Fraction)]
    table = runs[["instance", *LABEL, "cost"]].drop_duplicates()
    table["record"] = runs.record[table.index].map(Fraction).astype(float)
    table["change"] = table.cost / table.record - 1
    table["mark"] = marks.where(runs.late, marks.LATE)[table.index]
    shows = {"cost": phrases.cost, "record": phrases.cost, "change": phrases.change}
    note = "Each schedule was checked, and is in runs.parquet."
    section.add_table("records", "New records.", note, formatted(table, shows))
    if len(table):
        section.headline = (
            f"Good news: {counted(table.instance.nunique(), 'new record')}, by "
            f"{listed(table.algorithm.unique(), 3)}, on {listed(table.instance.unique(), 3)}."
        )
    return section


def claimed_bounds(study: Study) -> Section:
    section = Section("How good are the claimed lower bounds?")
    lacking = marks.where(study.runs.claimed_bound.isna(), marks.MISSING)
    mark = marks.of_groups(lacking + study.runs.bound_mark, study.runs.place)
    runs = study.runs.assign(mark=mark).dropna(subset="claimed_bound")
    section.add_table("bounds", *_BOUNDS_WORDS, grouped(runs, LABEL, _BOUNDS))
    section.add_alarm("FALSE LOWER BOUND CLAIMED", runs[runs.refuted])
    return section

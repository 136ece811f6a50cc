"""The table that a user shapes: a row for each value of `by`, and each algorithm's measures."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from experiments.config.values import swept_label, value_text
from experiments.report import marks, phrases
from experiments.report.blocks import Column, captioned, formatted, grouped
from experiments.report.latex import check_width
from experiments.report.phrases import Format, natural, percent, tally
from experiments.report.statistics import improvements
from experiments.report.study import Study
from experiments.store.schema import RUNS
from experiments.store.scoring import titled
from rejsched.model.errors import RejschedError, shown


class Measure(NamedTuple):
    """A column of the runs, aggregated over an instance's trials and then over the instances."""

    words: str
    of: str
    show: Format
    trials: str = "mean"
    instances: str = "mean"
    best: str = "min"  # which value of a row is the best, if any


MEASURES = {
    "gap": Measure("mean gap to the best known value", "gap", percent),
    "best_gap": Measure("mean gap of the best trial", "gap", percent, "min"),
    "worst_gap": Measure("largest gap of any run", "gap", percent, "max", "max"),
    "gap_std": Measure("standard deviation of the gap over trials", "gap", percent, "std", best=""),
    "best": Measure("instances at the best known value", "is_best", tally, "any", "sum", "max"),
    "optimal": Measure("instances proved optimal", "proves", tally, "any", "sum", "max"),
    "failed": Measure("runs without a schedule", "failed", tally, "sum", "sum", best=""),
    "cost": Measure("mean cost", "cost", phrases.cost),
    "bound": Measure("mean shortfall of the lower bound", "shortfall", percent),
    "time": Measure("mean time", "runtime", phrases.seconds),
    "cpu_time": Measure("mean CPU time", "cpu_time", phrases.seconds),
    "time_to_best": Measure("mean time to the best schedule", "time_to_best", phrases.seconds),
    "primal_integral": Measure("mean primal integral", "primal_integral", phrases.seconds),
}
DEFAULT_MEASURES = ("gap", "best", "time")
_STATS = "stats."
_COLUMNS = [name for name in RUNS.names if name not in ("assignment", "sequences", "trace")]


def measure(name: str) -> Measure:
    if str(name).startswith(_STATS):
        return Measure(f"mean {name.removeprefix(_STATS)}", name, phrases.number, best="")
    _check("measures", [name], [*MEASURES, f"{_STATS}NAME"])
    return MEASURES[name]


def check_shape(shape: Mapping[str, Any], parameters: Iterable[str]) -> None:
    """Refuse the columns and measures that no run can have, and an unknown width."""
    for argument in ("by", "where"):
        _check(argument, shape.get(argument, ()), [*_COLUMNS, *sorted({*parameters} - {*_COLUMNS})])
    check_width(shape.get("width"))
    for name in shape.get("measures", ()):
        measure(name)


def _check(argument: str, given: Iterable[object], choices: Sequence[Any]) -> None:
    for name in given:
        if name not in choices:
            listed = phrases.listed(map(value_text, choices), 100)
            raise RejschedError(f"{argument}: there is no {shown(name)}. There are: {listed}.")


def as_list(given: Any) -> list[Any]:
    """A single value counts as a list of one."""
    return list(given) if pd.api.types.is_list_like(given) else [given]


def _decoded(texts: pd.Series) -> pd.Series:
    """The dict in each JSON text. Most repeat, so each is read only once."""
    codes, distinct = pd.factorize(texts.fillna(""))
    return pd.Series([json.loads(text or "{}") for text in distinct])[codes].set_axis(texts.index)


def column(runs: pd.DataFrame, argument: str, name: str) -> pd.Series:
    """A column of the runs, or else an option of a grid, or else a parameter of a family."""
    if name in _COLUMNS:
        return runs[name].mask(runs[name] == "")
    both = zip(_decoded(runs.parameters), _decoded(runs.sweep), strict=True)
    given = pd.Series([own | sweep.get("grid", {}) for own, sweep in both], runs.index)
    check_shape({argument: [name]}, set().union(*given))
    return given.str.get(name).map(lambda v: json.dumps(v) if isinstance(v, list | dict) else v)


def selected(study: Study, where: Mapping[str, Any]) -> Study:
    """The runs that have one of the wanted values in each column. None stands for no value."""
    if not isinstance(where, Mapping):
        raise RejschedError(f"where: expected a dict of columns and values, got {shown(where)}")
    runs, keeps = study.rows, pd.Series(True, study.rows.index)
    for name, wanted in where.items():
        values, wanted = column(runs, "where", name), as_list(wanted)
        present = values.dropna().drop_duplicates().tolist() + [None] * values.hasnans
        _check(f"where: {name}", wanted, present)
        keeps &= values.isin(wanted) | values.isna() & (None in wanted)
    if not keeps[study.runs.index].any():
        raise RejschedError("where: no run is left")
    return study.of_rows(runs[keeps]) if where else study


def with_titles(runs: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """With the `title` of each run's columns: its label and ε, but for what `by` tells apart."""
    titles, labels = {}, runs.drop_duplicates("place")
    several = labels.algorithm.duplicated(keep=False) & ("epsilon" not in by)
    for run in labels[["place", "algorithm", "epsilon", "sweep"]].itertuples():
        sweep = json.loads(run.sweep) if run.sweep else {"label": run.algorithm, "grid": {}}
        rest = {k: value for k, value in sweep["grid"].items() if k not in by or k in _COLUMNS}
        epsilon = run.epsilon if several[run.Index] else None
        titles[run.place] = titled(swept_label(sweep["label"], rest), epsilon)
    own_first = runs.sort_values("own", ascending=False, kind="stable")
    return own_first.assign(title=own_first.place.map(titles))


def check_apart(runs: pd.DataFrame, rows: Any) -> None:
    """Refuse to pool the costs of two problems in one row."""
    if (runs.problem.groupby(rows).nunique() > 1).any():
        raise RejschedError(
            f"the problems {phrases.listed(sorted(runs.problem.unique()))} cannot be pooled. "
            "Choose one with where: {problem: ...}, or in a table add problem to by."
        )


def _measured(runs: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """With the columns that take time to work out, if they are asked for."""
    if "primal_integral" in names:
        steps = improvements(runs)
        saved = (steps["gain"] * (steps.horizon - steps.seconds)).groupby(level=0).sum()
        runs = runs.assign(primal_integral=runs.horizon - saved.reindex(runs.index, fill_value=0))
    if wanted := [name for name in names if name.startswith(_STATS)]:
        stats = pd.json_normalize(list(_decoded(runs.stats))).set_axis(runs.index)
        numbers = stats.add_prefix(_STATS).apply(pd.to_numeric, errors="coerce")
        _check("measures", wanted, [*MEASURES, *numbers.dropna(axis=1, how="all")])
        runs = runs.join(numbers[wanted].astype(float))
    return runs


def results(runs: pd.DataFrame, by: Any = None, measures: Any = None) -> pd.DataFrame:
    """Rows are the values of `by`, and columns are (algorithm, measure)."""
    by = [*dict.fromkeys(as_list(by or ("n" if runs.n.nunique() <= 12 else "family")))]
    chosen = {name: measure(name) for name in as_list(measures or DEFAULT_MEASURES)}
    keys = pd.DataFrame({name: column(runs, "by", name) for name in by})
    runs = runs.assign(row=keys.groupby(by, dropna=False, sort=False).ngroup())
    check_apart(runs, runs.row)
    index = keys.set_axis(runs.row).groupby(level=0).first().sort_values(by, key=natural)
    cells = _cells(_measured(with_titles(runs, by), list(chosen)), chosen)
    table = cells.pivot(index="row", columns="title", values=list(chosen)).swaplevel(axis=1)
    table = table.loc[index.index, list(product(cells.title.unique(), chosen))].astype(float)
    counts = [key for key in table if chosen[key[1]].show is tally and not table[key].hasnans]
    table = table.astype(dict.fromkeys(counts, "int64")).copy()  # pandas warns of fragments
    table.columns.names = ["algorithm", "measure"]
    if "instance" in by:
        table.insert(0, ("best_known", ""), runs.groupby("row").best_known.first())
        table.insert(1, ("lower_bound", ""), runs.groupby("row").best_bound.first())
    table.index = index.set_index(by).index
    cells["name"] = cells.row.map(pd.Series(list(map(marks.row_name, table.index)), index.index))
    table.attrs |= _marks_and_weights(cells, chosen)
    table.attrs["totals"] = {name: own.instances for name, own in chosen.items()}
    table.attrs["best"] = {name: own.best for name, own in chosen.items()}
    table.attrs["means"] = runs.problem.nunique() == 1
    shows = {name: own.show for name, own in chosen.items()}
    table = formatted(table, shows | dict.fromkeys(["best_known", "lower_bound"], phrases.cost))
    instances = phrases.counted(runs.instance.nunique(), "instance")
    key = " ".join(f"“{name}”: {own.words}." for name, own in chosen.items())
    return captioned(table, f"Results by {phrases.listed(by)}, on {instances}.", key)


def _cells(runs: pd.DataFrame, chosen: Mapping[str, Measure]) -> pd.DataFrame:
    """A row for each `row` and `title` with a `mark`, and each measure with its own and a count."""
    runs = runs.assign(mark=runs.mark + marks.where(runs.unfinished, marks.UNFINISHED))
    columns = {name: Column(own.of, own.trials) for name, own in chosen.items()}
    each = grouped(runs, ["row", "title", "instance"], columns | {"runs": Column("cost", "size")})
    each["of_row"] = each.groupby("row").instance.transform("nunique")
    alike = each.groupby(["row", "title"]).runs
    lacks_runs = (each.runs < alike.transform("max")) | (alike.transform("size") < each.of_row)
    each["mark"] = each.mark.astype(object) + marks.where(lacks_runs, marks.MISSING)
    columns = {name: Column(name, own.instances) for name, own in chosen.items()}
    columns |= {f"{name} count": Column(name, "count") for name in chosen}
    cells = grouped(each, ["row", "title"], columns | {"of_row": Column("of_row", "max")})
    for name, own in chosen.items():
        mark = marks.where(runs[own.of].isna(), marks.MISSING)
        mark += runs.bound_mark if name == "bound" else ""
        cells[f"{name} mark"] = grouped(runs.assign(mark=mark), ["row", "title"], {}).mark
    return cells


def _marks_and_weights(cells: pd.DataFrame, names: Iterable[str]) -> dict[str, Any]:
    """Each title's marks by row, and the rows' numbers of instances. Cells that differ follow."""
    marked: dict[str, dict[str, str]] = {title: {} for title in cells.title}
    weights = {}
    for cell in cells.to_dict("records"):
        row, title = cell["name"], cell["title"]
        weights[row] = cell["of_row"]
        if cell["mark"]:
            marked[title][row] = cell["mark"]
        for name in names:
            if (mark := marks.union([cell["mark"], cell[f"{name} mark"]])) != cell["mark"]:
                marked[title][f"{row}; {name}"] = mark
            if 0 < cell[f"{name} count"] < cell["of_row"]:
                weights[f"{row}; {title}; {name}"] = cell[f"{name} count"]
    return {"marks": marked, "weights": weights}

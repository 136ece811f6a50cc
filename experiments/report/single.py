"""One figure or table of the report, as an object."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.report import style
from experiments.report.contest import convergence, post_hoc, profile, ranks, results_chart
from experiments.report.sections import all_sections
from experiments.report.sections.baseline import comparison_name
from experiments.report.shaped import results, selected
from experiments.report.study import Study
from rejsched.model.errors import RejschedError, shown

Names = str | Iterable[str]

#: These are made on demand, even where the report has no use for them.
_SHAPED: dict[str, dict[str, Callable[..., Any]]] = {
    "table": {
        "results": lambda _, runs, **shape: results(runs, **shape),
        "ranks": ranks,
        "post_hoc": post_hoc,
    },
    "figure": {"results": results_chart, "profile": profile, "convergence": convergence},
}


def figure(
    folder: str | os.PathLike[str],
    name: str,
    *,
    algorithms: Names = (),
    baseline: str | None = None,
    shared_axes: bool = False,
    by: Names | None = None,
    measures: Names | None = None,
    where: Mapping[str, Any] | None = None,
) -> Figure:
    """One figure of the report, to restyle and save. Nothing is written.

    Parameters
    ----------
    folder, name, algorithms, baseline, by, measures, where
        As in `table`.
    shared_axes
        Draw all algorithms in one panel, rather than each in its own.
    """
    study = Study.read(folder, algorithms, baseline, shared_axes)
    chart = _find(study, "figure", name, where, by=by, measures=measures)
    with style.applied():
        drawn: Figure = chart.draw()
        drawn.draw_without_rendering()  # ticks take their look when they are first drawn
    return drawn


def table(
    folder: str | os.PathLike[str],
    name: str,
    *,
    algorithms: Names = (),
    baseline: str | None = None,
    by: Names | None = None,
    measures: Names | None = None,
    where: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """One table of the report in full precision, with its caption in ``attrs["caption"]``.

    Parameters
    ----------
    folder
        The `output` of a config.
    name
        A name in docs/report-reference.md, such as ``"results"``.
    algorithms
        The labels to show; all by default. The label of a `grid:` stands for all its settings.
    baseline
        The label to compare with, instead of the config's.
    by, measures
        The rows of ``"results"``, such as ``["n", "m"]``, and each algorithm's columns.
    where
        The values that a run must have, such as ``{"family": ["coarse"]}``.
    """
    study = Study.read(folder, algorithms, baseline)
    return _find(study, "table", name, where, by=by, measures=measures)


def _find(study: Study, kind: str, name: str, where: Any, **shape: Any) -> Any:
    shape = {key: value for key, value in shape.items() if value is not None}
    if shape and name != "results":
        raise RejschedError(f"only 'results' takes by and measures, not {shown(name)}")
    study = selected(study, where or {})
    on_demand, types = _SHAPED[kind].get(name), set(study.instances.problem_type)
    if on_demand and (shape or study.runs.problem.nunique() < 2):
        return on_demand(study, study.runs, **shape)
    wanted = str(name).replace("against_baseline", comparison_name(study))
    # If `where` leaves one type, its suffix is not needed. At last all sections list their names.
    suffix = study.problem_types[types.pop()] if len(types) == 1 else ""
    for one in dict.fromkeys([wanted, wanted + suffix, ""]):
        blocks: dict[str, Any] = {}
        for section in all_sections(study, one):
            blocks |= section.tables if kind == "table" else section.charts
            if (one or wanted) in blocks:
                return blocks[one or wanted]
    if on_demand:
        return on_demand(study, study.runs)  # which says that problems cannot be pooled
    raise RejschedError(
        f"{study.folder}: these runs give no {kind} {shown(name)}. "
        f"They give: {', '.join(blocks | _SHAPED[kind])}."
    )

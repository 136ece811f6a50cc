"""One figure or table of the report, as an object."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from experiments.report import phrases, style
from experiments.report.contest import convergence, profile, ranks, results_chart
from experiments.report.sections import all_sections
from experiments.report.sections.baseline import comparison_name
from experiments.report.shaped import results, selected
from experiments.report.study import Study
from rejsched.model.errors import RejschedError, shown

Names = str | Iterable[str]

#: These are made on demand, from the runs that `where` selects.
_SHAPED: dict[str, dict[str, Callable[..., Any]]] = {
    "table": {"results": lambda _, runs, **shape: results(runs, **shape), "ranks": ranks},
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
        A name in docs/report.md, such as ``"results"``.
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
    if name in _SHAPED[kind]:
        return _SHAPED[kind][name](study, selected(study, where or {}), **shape)
    if where:
        raise RejschedError(f"where: only {phrases.listed(_SHAPED[kind])} take it")
    wanted = str(name).replace("against_baseline", comparison_name(study))
    for sections in (all_sections(study, wanted), all_sections(study)):  # all, to list their names
        blocks: dict[str, Any] = {}
        for section in sections:
            blocks |= section.tables if kind == "table" else section.charts
            if wanted in blocks:
                return blocks[wanted]
    raise RejschedError(
        f"{study.folder}: these runs give no {kind} {shown(name)}. "
        f"They give: {', '.join(blocks | _SHAPED[kind])}."
    )

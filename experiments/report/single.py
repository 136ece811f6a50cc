"""One figure or table of the report, as an object."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import pandas as pd
from matplotlib.figure import Figure

from experiments.report import style
from experiments.report.blocks import Chart, ReportTable, Section
from experiments.report.sections import SECTIONS
from experiments.report.study import Study
from rejsched.model.errors import RejschedError, shown

Block = TypeVar("Block", Chart, ReportTable)


def figure(
    folder: Path, name: str, algorithms: Sequence[str], baseline: str | None, shared_axes: bool
) -> Figure:
    study = Study.read(folder.expanduser(), algorithms, baseline, shared_axes)
    with style.applied():
        chart = _find(study, "figure", name, lambda section: section.charts)
        chart.figure.draw_without_rendering()  # ticks take their look when they are first drawn
    return chart.figure


def table(folder: Path, name: str, algorithms: Sequence[str], baseline: str | None) -> pd.DataFrame:
    study = Study.read(folder.expanduser(), algorithms, baseline)
    with style.applied():
        found = _find(study, "table", name, lambda section: section.tables)
    frame = pd.DataFrame(found.rows, columns=list(found.columns))
    frame.attrs["caption"] = found.caption
    return frame


def _find(study: Study, kind: str, name: str, blocks: Callable[[Section], list[Block]]) -> Block:
    wanted, names = study.comparison_name if name == "against_baseline" else name, []
    for build in SECTIONS:
        for block in blocks(build(study)):
            if block.name == wanted:
                return block
            names.append(block.name)
    raise RejschedError(
        f"{study.folder}: these runs give no {kind} {shown(name)}. "
        f"They give: {', '.join(names) or 'none'}."
    )

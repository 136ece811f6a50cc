"""The two kinds of figure: a table's columns as curves, and events as steps."""

import itertools
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from experiments.report import marks, phrases, style
from experiments.report.axes import Along, Excess, Powers, Scale
from experiments.report.blocks import Chart
from experiments.report.statistics import groups
from experiments.report.study import Study

MOST_PANELS = 6
FEWEST_INSTANCES = 3

Curves = Mapping[str, style.Look]

_DASHES = ["-", "--", ":", "-.", (0, (7, 2)), (0, (1, 3))]
FILLED: style.Look = {"linewidth": 1.6, "markersize": 4, "zorder": 4}
HOLLOW: style.Look = {"linestyle": "", "markersize": 5, "mfc": "white", "zorder": 5}
PEAK: style.Look = {"marker": "^", "linewidth": 0.8, "markersize": 4.5, "mfc": "white", "zorder": 3}
PROOF: style.Look = {"marker": "+", "linestyle": ":", "markersize": 6, "color": style.INK}
_LATE = "with late runs"
_RING: style.Look = {"marker": "s", "linestyle": "", "ms": 8, "mfc": "none", "mec": style.ALARM}
#: A curve without markers is a line of reference.
BOUNDS: Curves = {
    "proven bound": {"color": style.INK, "linestyle": (0, (4, 1.6)), "marker": ""},
    "claimed bound, not proven": {"color": style.ALARM, "linestyle": "-.", "marker": ""},
}


def curves_chart(
    study: Study, words: tuple[str, str], table: pd.DataFrame, along: Along, curves: Curves
) -> Chart | None:
    """A panel for each `title` or algorithm in the table. `words` are the caption and the note.

    The table has the columns algorithm and instances, and one for `along` and for each curve. It
    may have a `panel`, which titles then share, and that panel's `scale` and `note`. Only points
    with the same `line` are joined, and those whose `mark` says so are shown as late.
    """
    if (table := table.dropna(subset=along.column)).empty:
        return None
    table = table.assign(title=table.get("title", table.algorithm), line=table.get("line", 0))
    table = table.rename(columns=dict(zip(("bound", "claimed"), BOUNDS, strict=True)))
    if "mark" in table:
        table[_LATE] = table[next(iter(curves))].where(table.mark.str.contains(marks.LATE))
        curves = {**curves, _LATE: _RING}
    filled = table.dropna(axis=1, how="all").columns
    curves = {name: look for name, look in {**BOUNDS, **curves}.items() if name in filled}
    if "scale" not in table:
        table["scale"] = Excess.spanning(table[list(curves)])
    if study.shared_axes and table.scale.nunique() == 1:
        table["panel"] = ""
    panel = table.get("panel", table.title)
    sizes = table.groupby(panel, sort=False).instances.max()
    solid = sizes[sizes >= FEWEST_INSTANCES]
    shown = (solid if len(solid) else sizes).index[:MOST_PANELS]
    rest = phrases.listed(sizes.index.drop(shown).astype(str))
    note = words[1] + phrases.when(rest, f" Not drawn, for want of room or of instances: {rest}.")
    draw = partial(_curves, study, table[panel.isin(shown)], along, curves)
    return Chart(words[0], note, draw, sizes.max())


def _curves(study: Study, table: pd.DataFrame, along: Along, curves: Curves) -> style.ReportFigure:
    shared, looks = "panel" in table, _looks(study, table)
    table = table.assign(x=along.place(table[along.column]))
    parts = list(groups(table, "panel" if shared else "title"))
    figure, axes = style.panels(len(parts), along.title, table.scale.iloc[0].title)
    for panel, (name, part) in zip(axes, parts, strict=True):
        scale = part.scale.iloc[0]
        note = "" if shared else part.iloc[0].get("note", "")
        style.title(panel, name * (len(parts) > 1 or not shared), note)
        along.mark(panel, table[along.column])
        scale.mark(panel)
        if scale != table.scale.iloc[0] or type(scale) is Scale:
            panel.tick_params(labelleft=True)
            panel.set_ylabel(scale.title)
        for (title, _), rows in groups(part, "title", "line"):
            own, rows = looks[title], rows.sort_values("x")
            tint = {"color": own["color"]} if shared else {}
            if shared:
                figure.keys[style.short(title, 34)] = own
            for curve, look in curves.items():
                line = pd.Series(scale.place(rows[curve]), rows.x).dropna()
                if look.get("marker") == "" and line.nunique() == 1:
                    line = pd.Series(line.iloc[0], list(panel.get_xlim()))
                panel.plot(line.index, line, **own | look | tint)
            if "95% low" in rows:
                panel.vlines(rows.x, rows["95% low"], rows["95% high"], own["color"], lw=0.8)
    plain = {"color": style.MUTED, "marker": "o"}
    figure.keys |= {name: plain | look for name, look in curves.items() if look or not shared}
    return style.legend(figure)


def _looks(study: Study, table: pd.DataFrame) -> dict[str, style.Look]:
    """The look of each `title`. Those of one algorithm differ in their dashes, in one panel."""
    looks = {}
    for label, own in groups(table, "algorithm"):
        dashes = itertools.cycle(_DASHES if "panel" in table else ["-"])
        for title in own.title.unique():
            looks[title] = style.look(study, label) | {"linestyle": next(dashes)}
    return looks


def steps_chart(
    study: Study, words: tuple[str, str], events: pd.DataFrame, across: Excess | Powers, up: Scale
) -> Chart:
    """For each `title`, a line that changes by an event's `step` at its `x`, if that is finite.

    It starts at 0, or on a scale of excesses at 100 %.
    """
    return Chart(*words, partial(_steps, study, events, across, up), events.instance.nunique())


def _steps(
    study: Study, events: pd.DataFrame, across: Excess | Powers, up: Scale
) -> style.ReportFigure:
    figure, (panel,) = style.panels(1, across.title, up.title, height=2.2)
    style.tick_at(panel, *across.ticks, pad=0.04)
    # The lines end soon after the last event, since nothing is known past a time limit.
    last = across.place(events.x[np.isfinite(events.x)]).max(initial=across.low)
    span, looks = (across.ticks[0][0], last + 0.15), _looks(study, events.assign(panel=""))
    for place, (title, look) in enumerate(looks.items()):
        own = events[(events.title == title) & np.isfinite(events.x)]
        marks = np.interp((np.arange(4) + (place + 0.5) / len(looks)) / 4, (0, 1), span)
        places = np.concatenate([marks, span, across.place(own.x)])
        x, at = np.unique(places, return_inverse=True)
        steps = np.bincount(at[len(marks) + 2 :], own.step, len(x))
        heights = 2 * isinstance(up, Excess) + steps.cumsum()
        panel.step(x, up.place(heights.round(11)), where="post", markevery=at[:4].tolist(), **look)
        figure.keys[style.short(title, 34)] = look
    panel.set_xlim(right=span[1])
    up.mark(panel)
    return style.legend(figure)

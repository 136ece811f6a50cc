"""The look of every figure: sizes for print, and one colour and marker per algorithm."""

import io
import itertools
import json
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.report.study import Study
from rejsched.problems import ALGORITHMS

Look = dict[str, Any]

#: Inches: one column of a two-column journal, and both.
COLUMN, PAGE = 3.4, 7.0
DPI = 220
INK, MUTED, ALARM = "#1a1a1a", "#666666", "#b3261e"

#: Each algorithm's colour, from Okabe and Ito's and Paul Tol's palettes, and its marker.
_LOOKS = {
    "approx1": ("#0072B2", "o"),
    "approx2": ("#D55E00", "s"),
    "approx3": ("#009E73", "D"),
    "ptas": ("#CC79A7", "p"),
    "dp1": ("#999933", "<"),
    "dp2": ("#E69F00", "h"),
    "rounding": ("#661100", "H"),
    "greedy": ("#777777", "P"),
    "exact": ("#332288", "*"),
    "milp": ("#882255", "v"),
    "cpsat": ("#56B4E9", "X"),
    "list": ("#117733", ">"),
    "lpt": ("#AA4499", "d"),
    "local_search": ("#DDAA33", "^"),
    "bartal": ("#44AA99", "8"),
}
_SPARE = "#6699CC", "^"  # of the first other label
# fmt: off
_SETTINGS = {
    "font.size": 7.5, "axes.titlesize": 8.5, "axes.titleweight": "bold", "legend.fontsize": 7,
    "xtick.labelsize": 6.5, "ytick.labelsize": 6.5, "figure.labelsize": 8,
    "axes.spines.top": False, "axes.spines.right": False, "axes.linewidth": 0.6,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.major.size": 2.5,
    "ytick.major.size": 2.5, "axes.grid": True, "axes.grid.axis": "y", "axes.axisbelow": True,
    "grid.color": "#e2e2e2", "grid.linewidth": 0.5, "lines.linewidth": 1.3,
    "lines.markersize": 4, "lines.markeredgewidth": 0.8, "legend.frameon": False,
    "text.parse_math": False, "pdf.fonttype": 42,
    # Matplotlib 3.11 reads this for a PDF too, and would otherwise embed a font again for "ε".
    "ps.fonttype": 42,
}
# fmt: on


class ReportFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    keys: dict[str, Look]  # of the legend, by name

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=130)
        return png.getvalue()


@contextmanager
def applied() -> Iterator[None]:
    """These settings alone, whatever the user's are."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def look(study: Study, label: str) -> Look:
    """A label's colour and marker. A line-by-line mode shares those of its method.

    So does ``search: first``, in a paler colour if the best guess was sought as well.
    """
    labels = study.whole.labels  # so that a selection changes no colour
    setups = {name: _setup(row.method, row.options) for name, row in labels.facts.iterrows()}
    repeats = labels.facts.index[labels.facts.duplicated(["method", "options"])]
    setups |= {name: name for name in repeats}  # such as the versions of one algorithm
    slots = {_setup(name, ""): slot for name, slot in _LOOKS.items()}
    absent = [slot for setup, slot in slots.items() if setup not in setups.values()]
    spare = itertools.cycle([_SPARE, *absent])
    for setup in (*setups.values(), wanted := setups.get(label, _setup(label, ""))):
        if setup not in slots:
            slots[setup] = next(spare)
    colour, marker = slots[wanted]
    return {"color": pale(colour) if label in labels.best_of else colour, "marker": marker}


def pale(colour: str) -> str:
    red, green, blue = (0.5 + part / 2 for part in to_rgb(colour))
    return to_hex((red, green, blue))


def _setup(method: str, options: str) -> str:
    """A method with those of its options that earn it a look of its own."""
    declared = ALGORITHMS[method].checked_options({}) if method in ALGORITHMS else {}
    chosen = {**declared, **json.loads(options or "{}"), "exhaustive": None}
    if "search" in declared:
        chosen["search"] = None
    return json.dumps([method, chosen], sort_keys=True)


def panels(
    count: int, x_label: str, y_label: str, *, height: float = 2.0
) -> tuple[ReportFigure, list[Axes]]:
    """A figure with `count` panels, as wide as a column for one and as a page for more."""
    across = 2 if count == 4 else min(count, 3)
    down = math.ceil(count / across)
    size = (COLUMN if across == 1 else PAGE, 0.65 + height * down)
    figure = ReportFigure(size, dpi=DPI, layout="constrained")
    figure.keys = {}
    axes = [figure.add_subplot(down, across, place + 1) for place in range(count)]
    for place, panel in enumerate(axes):
        panel.tick_params(which="both", labelleft=place % across == 0)
        panel.set_ylabel(y_label if place % across == 0 else "")
        panel.set_xlabel(x_label if place + across >= count else "")
    return figure, axes


def title(panel: Axes, name: str, note: str = "") -> None:
    """A panel's name, over a line or two about the runs behind it."""
    lines = len(note.splitlines())
    panel.set_title(short(name, int(inches(panel) / 0.08)), loc="left", pad=4 + 7.5 * lines)
    if note:
        offset: dict[str, Any] = {"xytext": (0, 2.5), "textcoords": "offset points"}
        panel.annotate(note, (0, 1), xycoords=panel.transAxes, size=6, color=MUTED,
                       va="bottom", **offset)  # fmt: skip


def headline(figure: Figure, text: str) -> None:
    """A line above all panels."""
    figure.set_figheight(figure.get_figheight() + 0.18)
    figure.suptitle(text, size=7.5, color=MUTED)


def short(label: str, most: int = 22) -> str:
    label = " ".join(label.split())
    return label if len(label) <= most else f"{label[: most // 2]}…{label[1 - most // 2 :]}"


def legend(figure: ReportFigure) -> ReportFigure:
    """Add the legend below the panels."""
    handles = [Line2D([], [], **look) for look in figure.keys.values()]
    labels = [f"\u200b{name}" for name in figure.keys]  # a leading underscore would hide a key
    if not labels:
        return figure
    fit = max(int(figure.get_figwidth() / (0.5 + 0.056 * max(map(len, labels)))), 1)
    rows = math.ceil(len(labels) / fit)
    figure.set_figheight(figure.get_figheight() + 0.15 * (rows - 1))
    figure.legend(handles, labels, loc="outside lower left", ncols=math.ceil(len(labels) / rows))
    return figure


def tick_at(panel: Axes, places: Sequence[float], names: Sequence[str], pad: float = 0.09) -> None:
    """Span these places along x, and name as many of them as have room."""
    low, high = min(places), max(places)
    margin = pad * (high - low) or 1
    panel.set_xlim(low - margin, high + margin)
    per_letter = 0.062 * (high - low + 2 * margin) / inches(panel)
    kept: list[tuple[float, str]] = []
    # Whole places come first: on a logarithmic scale they are the powers of ten.
    for place, name in sorted(zip(places, names, strict=True), key=lambda t: (t[0] % 1 > 0, t)):
        if all(abs(x - place) >= per_letter * (len(name + other) + 1) / 2 for x, other in kept):
            kept.append((place, name))
    panel.set_xticks(*zip(*sorted(kept), strict=True))


def inches(panel: Axes) -> float:
    """About how wide a panel will be."""
    grid = panel.get_gridspec()
    assert grid is not None
    return ((COLUMN if grid.ncols == 1 else PAGE) - 0.7) / grid.ncols - 0.1

"""The look that the pictures share, and saving them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from rejsched.display.text import one_line
from rejsched.files import disk
from rejsched.files.options import note

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, SKY, RED, GREEN, GREY = "#0072B2", "#56B4E9", "#D55E00", "#009E73", "#666666"

# For names in scripts that matplotlib's own font lacks.
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
    "Droid Sans Fallback",
)
_STYLE: Any = {
    "text.parse_math": False,  # a name such as $5_a$ is no formula
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,  # which Matplotlib 3.11 also reads for a PDF
    "svg.fonttype": "none",
    "savefig.dpi": 130,
}


@contextmanager
def styled() -> Iterator[None]:
    installed = set(font_manager.get_font_names())
    fonts = ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed), "sans-serif"]
    with matplotlib.rc_context(_STYLE | {"font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # `save` says it once
        yield


def save(figure: Figure, path: disk.PathLike) -> None:
    """Write a figure in the format of the suffix."""
    with disk.about(path) as file, disk.replacing(file) as scratch:
        with styled(), warnings.catch_warnings(record=True, action="always") as caught:
            figure.savefig(scratch, bbox_inches="tight")  # which takes in a key below it
        if file.suffix.lower() != ".svg" and any("Glyph" in str(w.message) for w in caught):
            note("no installed font has all letters of the names; an .svg file keeps them")


def label(name: str, most: int) -> str:
    name = one_line(name)
    return name if len(name) <= most else f"{name[: most - 1]}…"

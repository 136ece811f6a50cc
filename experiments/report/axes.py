"""The scales that figures share.

Logarithms are taken here and drawn on linear axes, since a ratio of exactly 1 and a run that
never finished need places that no logarithmic axis has.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from experiments.report import formats, style

Floats = NDArray[np.float64]

#: Smaller excesses than this power of ten share the lowest place.
_FINEST = -5

BOUND: dict[str, Any] = {"color": style.INK, "linestyle": (0, (4, 1.6)), "linewidth": 1.1}
CLAIM: dict[str, Any] = {"color": style.ALARM, "linestyle": (0, (5, 1.2, 1, 1.2)), "linewidth": 1.1}
CLAIM_KEY = "claimed bound, not proven"


@dataclass(frozen=True)
class Along:
    """A column of the runs as the x axis."""

    column: str
    title: str
    name: Callable[[float], str]
    logarithmic: bool = True

    def place(self, values: ArrayLike, among: Iterable[float] = ()) -> Floats:
        """Where values lie. On a scale that is not logarithmic, those `among` are evenly spaced."""
        if self.logarithmic:
            return _log(values, 1e-9)
        return np.searchsorted(sorted(set(among)), values).astype(float)

    def mark(self, panel: Axes, values: Iterable[float]) -> None:
        levels = sorted(set(values))
        style.tick_at(panel, list(self.place(levels, levels)), list(map(self.name, levels)))


def _size(n: float) -> str:
    return f"{n / 1000:g}k" if n >= 1000 and n % 100 == 0 else f"{n:.0f}"


def _budget(tightness: float) -> str:
    return "none" if tightness == math.inf else formats.number(tightness)


EPSILON = Along("epsilon", "precision ε", lambda epsilon: f"{epsilon:.3g}")
JOBS = Along("n", "jobs n", _size)
MACHINES = Along("m", "machines m", _size)
TIGHTNESS = Along("tightness", "budget tightness", _budget, logarithmic=False)


@dataclass(frozen=True)
class Excess:
    """Ratio − 1 from 10^low to 10^high, with a place of its own for exactly 0 below."""

    low: int
    high: float

    @classmethod
    def spanning(cls, *ratios: ArrayLike) -> "Excess":
        excess = np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in ratios]) - 1
        logs = np.log10(excess[np.isfinite(excess) & (excess > 0)])
        low = max(math.floor(logs.min(initial=-2)), _FINEST)
        return cls(low, min(logs.max(initial=-1), 6) + 0.65)

    @property
    def step(self) -> float:
        """The height of a row below the logarithmic part."""
        return (self.high - self.low) / 8

    def place(self, ratios: ArrayLike) -> Floats:
        excess = np.asarray(ratios, dtype=float) - 1
        logs = np.log10(np.clip(excess, 10.0**self.low, 10**self.high))
        return np.where(excess <= 0, self.low - self.step, logs)

    def mark(self, panel: Axes, footer: str = "") -> None:
        """Name the heights. A `footer` names one more row, below that of 0."""
        powers = range(self.low, math.floor(self.high) + 1)
        names = [formats.percent(10.0**power) for power in powers]
        names[0] = formats.when(self.low == _FINEST, "≤") + names[0]
        zero = self.low - self.step
        panel.set_yticks([zero, *powers], ["0", *names])
        if footer:
            panel.set_yticks([zero - self.step], [footer], minor=True, color=style.MUTED, size=6)
            panel.tick_params(axis="y", which="minor", length=0, pad=5)
        panel.set_ylim(zero - self.step * (1.55 if footer else 0.5), self.high)
        slash: dict[str, Any] = {"marker": [(-1, -0.5), (1, 0.5)], "color": style.INK, "ls": ""}
        heights = [self.low - self.step * part for part in (0.42, 0.58)]
        across = panel.get_yaxis_transform()
        panel.plot([0, 0], heights, transform=across, clip_on=False, ms=5, mew=0.6, **slash)

    def draw_bound(self, panel: Axes, x: ArrayLike, bounds: ArrayLike) -> None:
        """The proven factor, with the region that it rules out shaded. Set the x range first."""
        line = self.draw_line(panel, x, bounds, BOUND)
        panel.fill_between(line.index, line, self.high, color=style.PALE, linewidth=0, zorder=0)

    def draw_line(
        self, panel: Axes, x: ArrayLike, ratios: ArrayLike, look: style.Look
    ) -> pd.Series:
        """A line through some ratios, which spans the panel if they are all the same."""
        line = pd.Series(self.place(ratios), np.asarray(x)).dropna().sort_index()
        if line.nunique() == 1:
            line = pd.Series(line.iloc[0], list(panel.get_xlim()))
        panel.plot(line.index, line, **look)
        return line


def mark_seconds(set_ticks: Callable[..., object], low: float, high: float) -> None:
    """Name the powers of ten of a time axis from 10^low to 10^high seconds."""
    powers = range(math.ceil(low), math.floor(high) + 1)
    set_ticks(powers, [formats.seconds(10.0**power) for power in powers])


def log_seconds(times: ArrayLike) -> Floats:
    """Times below a microsecond are noise."""
    return _log(times, 1e-6)


def _log(values: ArrayLike, least: float) -> Floats:
    logs: Floats = np.log10(np.maximum(np.asarray(values, dtype=float), least))
    return logs

"""The scales that figures share.

Logarithms are taken here and drawn on linear axes, since a ratio of exactly 1 and a run that
never finished need places that no logarithmic axis has.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from experiments.report import phrases, style

Floats = NDArray[np.float64]

#: Smaller excesses than this power of ten share the lowest place.
_FINEST = -5


@dataclass(frozen=True)
class Along:
    """A column of a table as the x axis."""

    column: str
    title: str
    name: Callable[[float], str]
    logarithmic: bool = True

    @classmethod
    def levels(cls, title: str, names: Sequence[str]) -> "Along":
        """Evenly spaced values, which the column `level` numbers from 0."""
        return cls("level", title, lambda level: names[int(level)], logarithmic=False)

    def place(self, values: ArrayLike) -> Floats:
        return _log(values, 1e-9) if self.logarithmic else np.asarray(values, dtype=float)

    def mark(self, panel: Axes, values: Iterable[float]) -> None:
        levels = sorted(set(values))
        style.tick_at(panel, list(self.place(levels)), list(map(self.name, levels)))


def _size(n: float) -> str:
    return f"{n / 1000:g}k" if n >= 1000 and n % 100 == 0 else f"{n:.0f}"


EPSILON = Along("epsilon", "precision ε", lambda epsilon: f"{epsilon:.3g}")
JOBS = Along("n", "jobs n", _size)
MACHINES = Along("m", "machines m", _size)


@dataclass(frozen=True)
class Scale:
    """A linear y axis, which shows 0."""

    title: str

    def place(self, values: ArrayLike) -> Floats:
        return np.asarray(values, dtype=float)

    def mark(self, panel: Axes) -> None:
        panel.axhline(0, color=style.INK, linewidth=0.8)
        panel.locator_params(axis="y", integer=True)


@dataclass(frozen=True)
class Excess(Scale):
    """Ratio − 1 from 10^low to 10^high, with a place of its own for exactly 0 below."""

    low: int
    high: float

    @classmethod
    def spanning(cls, ratios: ArrayLike, title: str = "cost above the optimum") -> "Excess":
        excess = np.asarray(ratios, dtype=float) - 1
        logs = np.log10(excess[np.isfinite(excess) & (excess > 0)])
        low = max(math.floor(logs.min(initial=-2)), _FINEST)
        return cls(title, low, min(logs.max(initial=-1), 6) + 0.3)

    @property
    def zero(self) -> float:
        return self.low - (self.high - self.low) / 7

    @property
    def ticks(self) -> tuple[list[float], list[str]]:
        powers = range(self.low, math.floor(self.high) + 1)
        names = [phrases.percent(10.0**power) for power in powers]
        names[0] = phrases.when(self.low == _FINEST, "≤") + names[0]
        return [self.zero, *powers], ["0", *names]

    def place(self, values: ArrayLike) -> Floats:
        excess = np.asarray(values, dtype=float) - 1
        logs = np.log10(np.clip(excess, 10.0**self.low, 10**self.high))
        return np.where(excess <= 0, self.zero, logs)

    def mark(self, panel: Axes) -> None:
        step = self.low - self.zero
        panel.set_yticks(*self.ticks)
        panel.set_ylim(self.zero - step / 2, self.high)
        slash: dict[str, Any] = {"marker": [(-1, -0.5), (1, 0.5)], "color": style.INK, "ls": ""}
        heights = [self.low - step * part for part in (0.42, 0.58)]
        across = panel.get_yaxis_transform()
        panel.plot([0, 0], heights, transform=across, clip_on=False, ms=5, mew=0.6, **slash)


@dataclass(frozen=True)
class Powers(Scale):
    """Times, or other values, from 10^low to 10^high. Infinity has a row of its own above."""

    low: int
    high: int
    top: float
    show: phrases.Format = phrases.seconds

    @classmethod
    def spanning(cls, times: ArrayLike, title: str, limit: float = 0) -> "Powers":
        logs = log_seconds(times).ravel()
        if censored := np.isinf(logs).any():  # the top row must lie above the time limit
            logs = np.append(logs, log_seconds(limit) - 1e-9)
        logs = logs[np.isfinite(logs)] if np.isfinite(logs).any() else np.zeros(1)
        low, high = math.floor(logs.min()), math.floor(logs.max()) + 1
        return cls(title, low, high, high + 0.12 * (high - low) * censored)

    @property
    def ticks(self) -> tuple[list[float], list[str]]:
        powers = range(self.low, self.high + 1)
        return [*powers], [self.show(10.0**power) for power in powers]

    def place(self, values: ArrayLike) -> Floats:
        return np.minimum(log_seconds(values), self.top)

    def mark(self, panel: Axes) -> None:
        margin = 0.04 * (self.high - self.low)
        panel.set_yticks(*self.ticks)
        if self.top > self.high:
            panel.set_yticks([self.top], ["unfinished"], minor=True)
        panel.set_ylim(self.low - margin, self.top + margin)


def log_seconds(times: ArrayLike) -> Floats:
    """Times below a microsecond are noise."""
    return _log(times, 1e-6)


def _log(values: ArrayLike, least: float) -> Floats:
    logs: Floats = np.log10(np.maximum(np.asarray(values, dtype=float), least))
    return logs

"""How numbers read. Rounding never turns "nearly" into "exactly"."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

Format = Callable[[Any], str]


def when(condition: object, text: str) -> str:
    """A part of a sentence that is not always there."""
    return text if condition else ""


def count(value: float) -> str:
    return f"{value:,.0f}"


def number(value: float) -> str:
    if value == math.inf:
        return "∞"
    return count(value) if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def tally(value: float) -> str:
    """A count, or a mean of counts."""
    return f"{value:,.1f}" if value % 1 else count(value)


def cost(value: float) -> str:
    """With enough digits to tell two algorithms apart."""
    return count(value) if abs(value) >= 1e6 else f"{value:,.7g}"


def natural(values: pd.Series) -> pd.Series:
    """A key for sorting, by which Lemma 2 comes before Lemma 10."""
    if values.dtype.kind in "iufb":
        return values
    texts = values.map(str, na_action="ignore").astype(object)
    return texts.str.replace(r"(?<![.\d])\d+", lambda digits: digits[0].zfill(20), regex=True)


def ratio(value: float) -> str:
    if value >= 1000:
        return number(value)
    return "<1.00001" if 1 < value < 1.00001 else f"{value:.5f}"


def share(value: float) -> str:
    if value == math.inf:
        return "∞"
    if 0 < value <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= value < 1 else f"{value:.0%}"


def percent(value: float) -> str:
    """A fraction, to three significant digits."""
    if value == math.inf:
        return "∞"
    scaled = 100 * value
    if 0 < scaled < 0.0001:
        return "<0.0001%"
    text = f"{scaled:,.0f}%" if abs(scaled) >= 100 else f"{scaled:.3g}%"
    return text.replace("-", "−")


def change(value: float) -> str:
    if 0 < abs(100 * value) < 0.0001:
        return f"{'−' if value < 0 else '+'}{abs(100 * value):.1e}%"
    return f"{'−' if value < 0 else when(value > 0, '+')}{percent(abs(value))}"


def multiple(value: float) -> str:
    """A quotient of times, which is too noisy for more than two digits."""
    return count(value) if value >= 9.95 else f"{value:.2g}"


def probability(value: float) -> str:
    """Rounded up to two digits, so that no result looks more significant than it is."""
    if value < 0.0001:
        return "<0.0001"
    scale = 10 ** (1 - math.floor(math.log10(value)))
    return f"{math.ceil(round(value * scale, 9)) / scale:g}"


def decimal(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".replace("-", "−")


def seconds(value: float) -> str:
    """A time. Infinity stands for runs that did not finish."""
    if value == math.inf:
        return "unfinished"
    if value >= 999.5:
        return f"{value:,.0f} s"
    return f"{value:.3g} s" if value >= 0.9995 else f"{value * 1000:.3g} ms"


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{when(amount != 1, 's')}"


def listed(items: Iterable[str], most: int = 8) -> str:
    words = list(items)
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    return ", ".join(words[:-1]) + when(len(words) > 1, " and ") + "".join(words[-1:])


def at(label: str, epsilon: float) -> str:
    """A label with its ε, if it takes one."""
    return label if math.isnan(epsilon) else f"{label} at ε = {number(epsilon)}"


def spanned(values: Iterable[float], show: Callable[[float], str]) -> str:
    """From the least to the greatest, or one value if they read the same."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys([show(ordered[0]), show(ordered[-1])]))

"""The kinds of value that several keys share."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from experiments.config.nodes import FunctionNode, Node
from generators import plugins
from rejsched import Variant
from rejsched.model.epsilon import checked_epsilon
from rejsched.model.errors import shown
from rejsched.model.instance import MOST_JOBS

MOST_RUNS = 1_000_000
MOST_SECONDS = 30 * 86_400
LEAST_MEMORY = 100 * 10**6
SIZE_KEYS = ("min_n", "max_n", "min_m", "max_m")

_DURATION = re.compile(r"([\d.e+-]+)\s*(s|min|h)?")
_SECONDS = {None: 1, "s": 1, "min": 60, "h": 3600}
_MEMORY = re.compile(r"(\d{1,9}(?:\.\d+)?)\s*([mgt])(i?)b?")


@dataclass(frozen=True)
class Sizes:
    """A range of instance sizes, with both ends included."""

    min_n: int = 0
    max_n: int = MOST_JOBS
    min_m: int = 0
    max_m: int = MOST_JOBS

    @classmethod
    def of(cls, entries: Mapping[str, Node]) -> "Sizes":
        return cls(**{key: entries[key].whole(0, 10**12) for key in SIZE_KEYS if key in entries})

    def hold(self, n: int, m: int) -> bool:
        return self.min_n <= n <= self.max_n and self.min_m <= m <= self.max_m


def epsilons(node: Node) -> tuple[float, ...]:
    """The distinct values of ε, in the order given."""
    values = []
    for item in node.items():
        with item.locating_errors():
            values.append(checked_epsilon(item.value()))
    return tuple(dict.fromkeys(values))


def seconds(node: Node) -> float:
    match = _DURATION.fullmatch(node.text().lower())
    with suppress(ValueError):
        if match and 0 < (value := float(match[1]) * _SECONDS[match[2]]) <= MOST_SECONDS:
            return value
    raise node.error(
        f"{shown(node.text())} is not a time above 0 and up to 30 days, such as 10 or 5 min"
    )


def memory(node: Node) -> int:
    if not (match := _MEMORY.fullmatch(node.text().lower())):
        raise node.error(f"{shown(node.text())} is not a size with a unit, such as 500 MB or 4 GB")
    size = int(float(match[1]) * (1024 if match[3] else 1000) ** (2 + "mgt".index(match[2])))
    if size < LEAST_MEMORY:
        raise node.error(f"{shown(node.text())} is below the 100 MB that Python itself may need")
    return size


def variant(node: Node, folder: Path) -> type[Variant]:
    """The class that a dict holds, or that ``module:Class`` names. This imports that module."""
    with node.locating_errors():
        given = node.raw.function if isinstance(node.raw, FunctionNode) else node.text()
        return plugins.load_variant(given, folder)


def required(parent: Node, entries: Mapping[str, Node], key: str) -> Node:
    if key not in entries:
        raise parent.error(f"the key {key!r} is missing")
    return entries[key]


def portable(path: str) -> str:
    """A path as provenance keeps it: one that leaves the config's folder loses its start."""
    parts = PurePath(path).parts
    outside = PurePath(path).is_absolute() or path.startswith(("~", ".."))
    return f".../{parts[-1]}" if outside else path


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def swept_label(name: str, swept: Mapping[str, Any]) -> str:
    """The label of one setting of a `grid:`, such as ``mine (alpha=0.1)``."""
    setting = ", ".join(f"{key}={value_text(value)}" for key, value in swept.items())
    return f"{name} ({setting})" if swept else name

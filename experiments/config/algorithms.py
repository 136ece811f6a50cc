"""The entries of `algorithms:` and `worst_cases:`."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.algorithms import AnyAlgorithm, find_algorithm
from experiments.config import values
from experiments.config.nodes import Node
from rejsched.model.errors import did_you_mean

_KEYS = ("name", "label", "epsilon", "time_limit", "families", *values.SIZE_KEYS)


@dataclass(frozen=True)
class AlgorithmEntry:
    """An algorithm with its options, and the slice of the grid that it runs on."""

    node: Node
    label: str
    method: str
    algorithm: AnyAlgorithm
    options: str  # JSON
    epsilons: tuple[float | None, ...]
    time_limit: float
    sizes: values.Sizes
    families: tuple[Node, ...]  # none: all

    def resolved(self) -> dict[str, Any]:
        sizes = {k: v for k, v in vars(self.sizes).items() if v != getattr(values.Sizes, k)}
        return {
            "name": self.method,
            "label": self.label,
            **json.loads(self.options),
            **({"epsilon": list(self.epsilons)} if self.epsilons[0] else {}),
            "time_limit": self.time_limit,
            **sizes,
            **({"families": [node.text() for node in self.families]} if self.families else {}),
        }


@dataclass(frozen=True)
class WorstCaseEntry:
    """One search for a worst case."""

    algorithm: str
    epsilon: float | None
    seconds: float


def algorithm_entries(
    node: Node, folder: Path, epsilons: tuple[float, ...], time_limit: float
) -> list[AlgorithmEntry]:
    found = [_algorithm_entry(item, folder, epsilons, time_limit) for item in node.items()]
    by_label: dict[str, AlgorithmEntry] = {}
    for entry in found:
        first = by_label.setdefault(entry.label, entry)
        if (first.method, first.options) != (entry.method, entry.options):
            raise entry.node.error(
                f"{entry.label!r} already labels another algorithm or other options, on line "
                f"{first.node.line}. Give one of them its own label:"
            )
    return found


def searches(node: Node, folder: Path, epsilons: tuple[float, ...]) -> list[WorstCaseEntry]:
    found: dict[tuple[str, float | None], WorstCaseEntry] = {}
    for item in node.items():
        entries = item.entries(("algorithm", "epsilon", "seconds"))
        seconds = values.seconds(values.required(item, entries, "seconds"))
        for name in values.required(item, entries, "algorithm").items():
            declared = _declared(name, folder)
            for epsilon in _epsilons(declared, entries.get("epsilon"), epsilons):
                search = WorstCaseEntry(declared.name, epsilon, seconds)
                if found.setdefault((declared.name, epsilon), search) != search:
                    raise name.error(f"{declared.name} already has a search at this ε")
    return list(found.values())


def _algorithm_entry(
    node: Node, folder: Path, epsilons: tuple[float, ...], time_limit: float
) -> AlgorithmEntry:
    entries = node.entries() if node.is_mapping else {"name": node}
    declared = _declared(values.required(node, entries, "name"), folder)
    given = {}
    for key, entry in entries.items():
        if key in declared.options:
            is_flag = isinstance(declared.options[key][0], bool)
            given[key] = entry.truth() if is_flag else entry.value()
            with entry.locating_errors():
                declared.checked_options({key: given[key]})
        elif key not in _KEYS:
            if declared.is_ours:
                hint = did_you_mean(key, [*declared.options, *_KEYS])
                raise entry.error(f"unknown key for {declared.name}. {hint}")
            given[entry.key] = entry.value()
    with node.locating_errors():
        options = declared.checked_options(given)
    return AlgorithmEntry(
        node,
        entries["label"].text() if "label" in entries else declared.name,
        declared.name,
        declared,
        json.dumps(options, sort_keys=True),
        _epsilons(declared, entries.get("epsilon"), epsilons),
        values.seconds(entries["time_limit"]) if "time_limit" in entries else time_limit,
        values.Sizes.of(entries),
        tuple(entries["families"].items()) if "families" in entries else (),
    )


def _declared(node: Node, folder: Path) -> AnyAlgorithm:
    with node.locating_errors():
        return find_algorithm(node.text(), folder)


def _epsilons(
    declared: AnyAlgorithm, own: Node | None, shared: tuple[float, ...]
) -> tuple[float | None, ...]:
    chosen = values.epsilons(own) if own else shared
    return chosen if declared.takes_epsilon else (None,)

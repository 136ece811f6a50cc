"""A whole config."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.config import values
from experiments.config.algorithm_entries import (
    AlgorithmEntry,
    EntryDefaults,
    algorithm_entries,
    labelled,
)
from experiments.config.from_python import from_mapping
from experiments.config.nodes import Node, read_document
from experiments.config.search_entries import WorstCaseEntry, searches
from experiments.config.sources import Source, sources
from experiments.config.table_entries import shapes
from rejsched.solving import DEFAULT_EPSILON

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_MEMORY_LIMIT = 4 * 10**9

_KEYS = (
    *("output", "seed", "time_limit", "memory_limit", "instances", "epsilon", "algorithms"),
    *("audit", "verify", "worst_cases", "baseline", "tables"),
)


@dataclass(frozen=True)
class Config:
    """A checked config, with its defaults filled in."""

    folder: Path  # where relative paths and users' modules are looked for
    output: Path
    seed: int
    memory_limit: int
    instances: Node
    sources: list[Source]
    algorithm_entries: list[AlgorithmEntry]
    audit: bool
    searches: list[WorstCaseEntry]
    verify: bool = False
    baseline: str | None = None
    tables: Node | None = None

    def resolved(self) -> dict[str, Any]:
        """The config as provenance keeps it, without absolute paths."""
        return {
            "seed": self.seed,
            "memory_limit": f"{self.memory_limit / 10**6:.0f} MB",
            "instances": [source.resolved() for source in self.sources],
            "algorithms": [entry.resolved() for entry in self.algorithm_entries],
            "audit": self.audit,
            **({"verify": True} if self.verify else {}),
            **({"baseline": self.baseline} if self.baseline else {}),
            **({"tables": shapes(self.tables)} if self.tables else {}),
            **({"worst_cases": [one.resolved() for one in self.searches]} if self.searches else {}),
        }


def read_config(
    source: str | os.PathLike[str] | Mapping[str, Any], output: str | os.PathLike[str] | None = None
) -> Config:
    """Read a config from a file or a dict. This imports the users' modules that it names."""
    if isinstance(source, Mapping):
        root, folder, name = from_mapping(source), Path(), "experiment"
    else:
        path = Path(source)
        root, folder, name = read_document(path), path.expanduser().parent, path.stem
    top = root.entries(_KEYS)
    epsilons = values.epsilons(top["epsilon"]) if "epsilon" in top else (DEFAULT_EPSILON,)
    limit = values.seconds(top["time_limit"]) if "time_limit" in top else DEFAULT_TIME_LIMIT
    named = os.path.expanduser(top["output"].text()) if "output" in top else f"results/{name}"
    output = folder / named if output is None else Path(output).expanduser()
    defaults = EntryDefaults(folder, output, epsilons, limit)
    instances = values.required(root, top, "instances")
    seed = top["seed"].whole(0, 2**63 - 1) if "seed" in top else 0
    memory = values.memory(top["memory_limit"]) if "memory_limit" in top else DEFAULT_MEMORY_LIMIT
    found = sources(instances, folder)
    entries = algorithm_entries(values.required(root, top, "algorithms"), defaults)
    return Config(
        folder,
        output,
        seed,
        memory,
        instances,
        found,
        entries,
        "audit" in top and top["audit"].truth(),
        searches(top["worst_cases"], folder, epsilons, entries) if "worst_cases" in top else [],
        "verify" in top and top["verify"].truth(),
        _baseline(top["baseline"], entries) if "baseline" in top else None,
        top.get("tables"),
    )


def _baseline(node: Node, entries: list[AlgorithmEntry]) -> str:
    """A grid's label stands for its first setting, which no result has had a say in."""
    with node.locating_errors():
        return labelled(node.text(), entries)[0].label

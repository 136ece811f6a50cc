"""A whole config."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.config import algorithms, values
from experiments.config.nodes import Node, read_document
from experiments.config.sources import FamilyGrid, FileSet, sources
from rejsched.solving import DEFAULT_EPSILON

DEFAULT_TIME_LIMIT = 10.0
DEFAULT_MEMORY_LIMIT = 4 * 10**9

_KEYS = (
    *("output", "seed", "time_limit", "memory_limit", "instances", "epsilon", "algorithms"),
    *("audit", "verify", "worst_cases"),
)


@dataclass(frozen=True)
class Config:
    """A checked config, with its defaults filled in."""

    folder: Path  # where relative paths and users' modules are looked for
    output: Path
    seed: int
    memory_limit: int
    instances: Node
    sources: list[FamilyGrid | FileSet]
    algorithm_entries: list[algorithms.AlgorithmEntry]
    audit: bool
    searches: list[algorithms.WorstCaseEntry]
    verify: bool = False

    def resolved(self) -> dict[str, Any]:
        """The config as provenance keeps it, without absolute paths."""
        return {
            "seed": self.seed,
            "memory_limit": f"{self.memory_limit / 10**6:.0f} MB",
            "instances": [source.resolved() for source in self.sources],
            "algorithms": [entry.resolved() for entry in self.algorithm_entries],
            "audit": self.audit,
            **({"verify": True} if self.verify else {}),
            **({"worst_cases": list(map(vars, self.searches))} if self.searches else {}),
        }


def read_config(path: Path, output: Path | None = None) -> Config:
    """Read a config. This imports the users' modules that it names."""
    root = read_document(path)
    top = root.entries(_KEYS)
    folder = path.expanduser().parent
    epsilons = values.epsilons(top["epsilon"]) if "epsilon" in top else (DEFAULT_EPSILON,)
    limit = values.seconds(top["time_limit"]) if "time_limit" in top else DEFAULT_TIME_LIMIT
    named = os.path.expanduser(top["output"].text()) if "output" in top else f"results/{path.stem}"
    instances = values.required(root, top, "instances")
    return Config(
        folder,
        output or folder / named,
        top["seed"].whole(0, 2**63 - 1) if "seed" in top else 0,
        values.memory(top["memory_limit"]) if "memory_limit" in top else DEFAULT_MEMORY_LIMIT,
        instances,
        sources(instances, folder),
        algorithms.algorithm_entries(
            values.required(root, top, "algorithms"), folder, epsilons, limit
        ),
        "audit" in top and top["audit"].truth(),
        algorithms.searches(top["worst_cases"], folder, epsilons) if "worst_cases" in top else [],
        "verify" in top and top["verify"].truth(),
    )

"""What a folder's stored configs ask of the report: tables of their own, and a baseline."""

from pathlib import Path
from typing import Any

from experiments.report.labels import Labels
from experiments.store import read_provenance

Config = dict[str, Any]


def read_configs(folder: Path) -> list[Config]:
    """The folder's own, and then those of the folders that were merged into it."""
    stored = read_provenance(folder)
    return [stored.get("config") or {}, *stored.get("merged", [])]


def requested_tables(configs: list[Config]) -> dict[str, dict[str, Any]]:
    """The shapes under the key `tables`. Of two with one name, the earlier config's counts."""
    return {k: v for config in configs[::-1] for k, v in config.get("tables", {}).items()}


def baseline_label(configs: list[Config], labels: Labels, asked: str | None) -> str | None:
    """The one that was asked for, or else a config's, or else greedy."""
    if asked is None:
        named = (config.get("baseline") for config in configs)
        return next((n for n in named if n in labels.facts.index), labels.running("greedy"))
    # A grid's label stands for the setting that its config lists first.
    called = labels.called(asked)
    listed = (one["label"] for config in configs for one in config.get("algorithms", []))
    return next((label for label in listed if label in called), called[0])

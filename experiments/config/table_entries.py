"""The key `tables`: the tables that a user shapes."""

import re
from typing import Any

from experiments.config.nodes import Node

_NAME = re.compile(r"\w{1,60}", re.ASCII)


def shapes(node: Node) -> dict[str, dict[str, Any]]:
    """Each table's `by`, `measures`, `where` and `width`, as plain data."""
    found: dict[str, dict[str, Any]] = {}
    for entry in node.entries().values():
        if not _NAME.fullmatch(entry.key):
            raise entry.error("a table's name is a file's, of up to 60 letters, digits and _")
        parts = entry.entries(("by", "measures", "where", "width"))
        found[entry.key] = {key: _value(key, part) for key, part in parts.items()}
    return found


def _value(key: str, part: Node) -> Any:
    if key == "where":
        return {one.key: one.value() for one in part.entries().values()}
    return part.text() if key == "width" else [item.text() for item in part.items()]

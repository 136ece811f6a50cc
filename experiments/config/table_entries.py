"""The key `tables`: the tables that a user shapes."""

import re
from typing import Any

from experiments.config.nodes import Node

_NAME = re.compile(r"\w{1,60}", re.ASCII)


def shapes(node: Node | None) -> dict[str, dict[str, Any]]:
    """Each table's `by`, `measures` and `where`, as plain data."""
    found: dict[str, dict[str, Any]] = {}
    for entry in node.entries().values() if node else ():
        if not _NAME.fullmatch(entry.key):
            raise entry.error("a table's name is a file's, of up to 60 letters, digits and _")
        found[entry.key] = {
            key: {one.key: one.value() for one in part.entries().values()}
            if key == "where"
            else [item.text() for item in part.items()]
            for key, part in entry.entries(("by", "measures", "where")).items()
        }
    return found

"""The key `variant`, which names a user's class."""

from pathlib import Path

from experiments.config.nodes import FunctionNode, Node
from generators import plugins
from rejsched import Variant


def declared_variant(node: Node, folder: Path) -> type[Variant]:
    """The class that a dict holds, or that ``module:Class`` names. This imports that module."""
    with node.locating_errors():
        given = node.raw.function if isinstance(node.raw, FunctionNode) else node.text()
        return plugins.load_variant(given, folder)

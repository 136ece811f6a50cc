"""A config that is given as a dict, in the form that a YAML file is read into."""

import itertools
import os
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from experiments.algorithms.users import INLINE
from experiments.config.nodes import MOST_VALUES, ConfigError, FunctionNode, Node
from experiments.staleness.inline_code import importable_name

_TAG = "tag:yaml.org,2002:"


def from_mapping(config: Mapping[str, Any]) -> Node:
    """The root node. An error names its place by the keys that lead to it."""
    inline: dict[str, Any] = {}
    count = 0

    def function_name(function: Any) -> str:
        """Functions that share a name, as lambdas do, are numbered."""
        plain = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
        name = f"{INLINE}:{plain.strip('<>')}"
        numbered = (name + f"_{number}" * (number > 1) for number in itertools.count(1))
        return next(own for own in numbered if inline.setdefault(own, function) is function)

    def node(value: Any, place: str) -> Any:
        nonlocal count
        if (count := count + 1) > MOST_VALUES:
            raise ConfigError(f"config: more than the limit of {MOST_VALUES:,} values")
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, Mapping):
            places = ((key, item, f"{place}[{key!r}]") for key, item in value.items())
            pairs = [(node(key, at), node(item, at)) for key, item, at in places]
            return MappingNode(f"{_TAG}map", pairs, place)
        if isinstance(value, list | tuple | range):
            items = [node(item, f"{place}[{index}]") for index, item in enumerate(value)]
            return SequenceNode(f"{_TAG}seq", items, place)
        if callable(value):
            return FunctionNode(value, importable_name(value) or function_name(value), place)
        kind, text = _scalar(value, place)
        return ScalarNode(_TAG + kind, text, place)

    try:
        return Node(node(config, "config"), "", "", "config")
    except RecursionError:
        raise ConfigError("config: nested too deeply, or it contains itself") from None


def _scalar(value: Any, place: str) -> tuple[str, str]:
    if value is None:
        return "null", "null"
    if isinstance(value, bool | int):
        return "bool" if isinstance(value, bool) else "int", str(value).lower()
    if isinstance(value, float | Decimal | Fraction):
        return "float", str(value if isinstance(value, Decimal) else float(value))
    if isinstance(value, str | os.PathLike):
        return "str", os.fspath(value)
    raise ConfigError(
        f"{place}: a config cannot hold a {type(value).__name__}. Use numbers, texts, lists and "
        "dicts, or bind the value to your function with functools.partial."
    )

"""The entries of `instances:`: families, files, the library and result folders."""

import itertools
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from experiments.algorithms.users import INLINE
from experiments.config import values
from experiments.config.nodes import FunctionNode, Node
from generators import families, plugins
from rejsched.files.options import TableOptions
from rejsched.files.spreadsheet.cells import typed_number
from rejsched.model.errors import did_you_mean
from rejsched.model.instance import MOST_JOBS, MOST_MACHINES
from rejsched.model.numbers import Number, checked
from rejsched.model.variant import Variant, variant_name

_FAMILY_KEYS = ("family", "label", "n", "m", "repeats")
_KINDS = ("family", "files", "library", "results")
_VALUE_KEYS = ("optima", "best_known")
_FILE_KEYS = (
    "files",
    "label",
    "rates",
    "speeds",
    "energy_budget",
    "budget",
    "variant",
    *_VALUE_KEYS,
)
_TABLE_KEYS = tuple(option.name for option in fields(TableOptions))

Value = TypeVar("Value")


@dataclass(frozen=True)
class FamilyGrid:
    """The product of one family's parameter lists."""

    node: Node
    family: str
    label: str
    n: tuple[int, ...]
    m: tuple[int, ...]
    repeats: int
    parameters: dict[str, list[Any]]
    variants: list[type[Variant]]  # none for the family as it is

    @property
    def per_size(self) -> int:
        """The number of instances of each size."""
        return (
            self.repeats * (len(self.variants) or 1) * math.prod(map(len, self.parameters.values()))
        )

    def settings(self) -> list[dict[str, Any]]:
        """Every combination of the parameters, checked and with defaults filled in."""
        with self.node.locating_errors():
            return [
                families.resolve(self.family, dict(zip(self.parameters, chosen, strict=True)))
                for chosen in itertools.product(*self.parameters.values())
            ]

    def resolved(self) -> dict[str, Any]:
        variants = {"variant": list(map(variant_name, self.variants))} if self.variants else {}
        return {key: getattr(self, key) for key in _FAMILY_KEYS} | self.parameters | variants


@dataclass(frozen=True)
class FileSet:
    """Files, folders or patterns, and how to read them."""

    node: Node
    patterns: list[Node]
    label: str | None
    rates: list[tuple[Number | str, ...] | None]
    speeds: list[tuple[Number, ...] | None]
    budgets: list[Number | str | None]
    value_files: dict[str, Node]  # those of `optima` and `best_known` that are given
    sizes: values.Sizes
    table_options: dict[str, Any]
    variant: type[Variant] | None

    def resolved(self) -> dict[str, Any]:
        given = _as_given(self.node, self.variant)
        given["files"] = [values.portable(node.text()) for node in self.patterns]
        return {key: values.portable(v) if isinstance(v, str) else v for key, v in given.items()}


@dataclass(frozen=True)
class Stored:
    """Sets of the library, or result folders."""

    node: Node
    kind: str
    names: list[Node]
    sizes: values.Sizes
    variant: type[Variant] | None  # of a result folder's instances
    redraw: int | None  # the seed from which a set of the library is drawn anew

    def resolved(self) -> dict[str, Any]:
        given = _as_given(self.node, self.variant)
        return given | {self.kind: [values.portable(node.text()) for node in self.names]}


Source = FamilyGrid | FileSet | Stored


def sources(node: Node, folder: Path) -> list[Source]:
    found: list[Source] = []
    for item in node.items():
        entries = item.entries()
        kinds = [kind for kind in _KINDS if kind in entries]
        if kinds[:1] == ["family"] and "files" not in kinds:  # the others may be its parameters
            found += [_grid(item, entries, name, folder) for name in entries["family"].items()]
        elif len(kinds) != 1:
            raise item.error("each entry needs either family: or files: or library: or results:")
        elif "files" in entries:
            keys = (*_FILE_KEYS, *values.SIZE_KEYS, *_TABLE_KEYS)
            found.append(_file_set(item, item.entries(keys), folder))
        else:
            found.append(_stored(item, kinds[0], folder))
    return found


def _as_given(node: Node, variant: type[Variant] | None) -> dict[str, Any]:
    given = {key: own.value() for key, own in node.entries().items() if key != "variant"}
    return given | ({"variant": variant_name(variant)} if variant else {})


def _stored(node: Node, kind: str, folder: Path) -> Stored:
    entries = node.entries((kind, "redraw" if kind == "library" else "variant", *values.SIZE_KEYS))
    return Stored(
        node,
        kind,
        entries[kind].items(),
        values.Sizes.of(entries),
        values.variant(entries["variant"], folder) if "variant" in entries else None,
        entries["redraw"].whole(0, 2**63 - 1) if "redraw" in entries else None,
    )


def _grid(node: Node, entries: dict[str, Node], name: Node, folder: Path) -> FamilyGrid:
    given = {key: entry for key, entry in entries.items() if key not in _FAMILY_KEYS}
    with name.locating_errors():
        if ":" in (family := name.text()):
            if isinstance(name.raw, FunctionNode) and not _is_top_level(name.raw):
                raise name.error("a family has to be defined by def, outside any other function")
            plugins.load(family, folder)
        takes_it = families.takes_variant(family)
        variants = given.pop("variant").items() if "variant" in given and not takes_it else []
        if ":" in family:
            parameters = {e.key: [item.value() for item in e.items()] for e in given.values()}
        else:
            declared = families.find(family)
            family = declared.name
            parameters = {key: _choices(declared, key, entry) for key, entry in given.items()}
    for key in {"seed", "repeat", "rng"} & given.keys():
        raise given[key].error("not a family's parameter; set seed: at the top, or repeats: here")

    def sizes(key: str, most: int) -> tuple[int, ...]:
        items = values.required(node, entries, key).items()
        return tuple(dict.fromkeys(item.whole(1, most) for item in items))

    return FamilyGrid(
        node,
        family,
        entries["label"].text() if "label" in entries else family.removeprefix(f"{INLINE}:"),
        sizes("n", MOST_JOBS),
        sizes("m", MOST_MACHINES),
        entries["repeats"].whole(1, values.MOST_RUNS) if "repeats" in entries else 1,
        parameters,
        list(dict.fromkeys(values.variant(item, folder) for item in variants)),
    )


def _is_top_level(node: FunctionNode) -> bool:
    module, _, name = node.value.partition(":")
    return getattr(sys.modules[module], name, None) is node.function


def _choices(family: families.Family, key: str, node: Node) -> list[Any]:
    if key not in family.parameters:
        hint = did_you_mean(key, [*family.parameters, *_FAMILY_KEYS, "variant"])
        raise node.error(f"unknown key for {family.name}. {hint}")
    return list(dict.fromkeys(item.checked(family.parameters[key], key) for item in node.items()))


def _file_set(node: Node, entries: dict[str, Node], folder: Path) -> FileSet:
    if "budget" in entries and "energy_budget" in entries:
        raise entries["budget"].error("given twice, also as energy_budget")
    budget = entries.get("energy_budget") or entries.get("budget")
    return FileSet(
        node,
        entries["files"].items(),
        entries["label"].text() if "label" in entries else None,
        _per_machine(entries.get("rates"), lambda rate: _measure(rate, "rates")),
        _per_machine(entries.get("speeds"), _speed),
        [_budget(item) for item in budget.items()] if budget else [None],
        {key: entries[key] for key in _VALUE_KEYS if key in entries},
        values.Sizes.of(entries),
        {key: _table_option(key, entry) for key, entry in entries.items() if key in _TABLE_KEYS},
        values.variant(entries["variant"], folder) if "variant" in entries else None,
    )


def _table_option(key: str, node: Node) -> Any:
    value = node.value() if key in ("skip_rows", "ignore_columns") else node.text()
    with node.locating_errors():
        TableOptions.of({key: value})
    return value


def _per_machine(
    node: Node | None, read: Callable[[Node], Value]
) -> list[tuple[Value, ...] | None]:
    """One list with a value for each machine, or a list of such lists. None keeps the file's."""
    if node is None:
        return [None]
    shops = node.items() if all(item.is_list for item in node.items()) else [node]
    with node.locating_errors():
        return [tuple(map(read, shop.items())) for shop in shops]


def _speed(node: Node) -> Number:
    if node.value() in ("equal", "mixed"):
        raise node.error("that is for a family. Files take a number per machine, as in [1, 2.5]")
    return checked(node.number(), "speeds")


def _budget(node: Node) -> Number | str:
    with node.locating_errors():
        unlimited = node.value() is None
        return math.inf if unlimited else _measure(node, node.key, infinite=True)


def _measure(node: Node, field: str, infinite: bool = False) -> Number | str:
    """A number, or as text a number with its unit."""
    if isinstance(value := node.number(), str) and typed_number(value, field)[1]:
        return value
    return checked(value, field, infinite=infinite)

"""The instances of a `files:` entry."""

import glob
import itertools
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rejsched
from experiments.config.experiment import Config
from experiments.config.nodes import Node
from experiments.config.sources import FileSet
from experiments.plan.case import Case
from experiments.plan.value_table import ValueTable
from rejsched.model.errors import shown
from rejsched.model.numbers import Number
from rejsched.model.variant import variant_name

OPTIMA = "optima.csv"

_WILDCARD = re.compile(r"[*?[]")
_NO_INSTANCE = re.compile(
    r"(licen[cs]e|copying|notice|readme)(\..*)?|(optima|best_known)\.csv|thumbs\.db"
    r"|desktop\.ini|~\$.*|.*\.(md|py|pyc|ya?ml|pdf|png)",
    re.IGNORECASE,
)


def file_cases(source: FileSet, config: Config) -> Iterator[Case]:
    home = _absolute(config.folder)
    named = {key: _named_table(source, key, home) for key in source.value_files}
    for pattern in source.patterns:
        base, paths = _matches(pattern, home, _absolute(config.output))
        optima = named["optima"] if "optima" in named else _table_beside(source, base)
        tables = {"known_optimum": optima, "record": named.get("best_known")}
        label = source.label or (base.name if base != home else "") or "files"
        for path in paths:
            if any(table and path == table.path for table in tables.values()):
                continue
            name = path.relative_to(home if path.is_relative_to(home) else base.parent).as_posix()
            yield from _read(source, path, name, label, tables)
    for key in (key for key, table in named.items() if table and not table.hits):
        raise source.value_files[key].error("the table names none of the files")


def _read(
    source: FileSet, path: Path, name: str, label: str, tables: dict[str, ValueTable | None]
) -> Iterator[Case]:
    for rates, speeds, budget in itertools.product(source.rates, source.speeds, source.budgets):
        with source.node.locating_errors():
            given: Any = {"rates": rates, "speeds": speeds, "energy_budget": budget}
            instance = rejsched.read(path, **given, variant=source.variant, **source.table_options)
        if source.sizes.hold(instance.n, instance.m):
            facts = {column: table.value(path) for column, table in tables.items() if table}
            full_name = name + _suffix(budget, rates=rates, speeds=speeds)
            if source.table_options.get("objective"):
                full_name += f"-objective={instance.objective}"
            if source.variant:
                full_name += f"-variant={variant_name(source.variant)}"
            yield Case.of(full_name, instance, label, "files", **facts)


def _suffix(budget: Number | str | None, **lists: tuple[Number | str, ...] | None) -> str:
    text = "".join(f"-{key}={','.join(map(str, own))}" for key, own in lists.items() if own)
    if budget is not None:
        text += f"-budget={'null' if budget == math.inf else budget}"
    return text


def _matches(pattern: Node, home: Path, output: Path) -> tuple[Path, list[Path]]:
    """The folder where a pattern starts to vary, and the instance files that it names."""
    text = os.path.expanduser(pattern.text())
    if "\\" in text and not os.path.exists(home / text):  # written on Windows
        text = text.replace("\\", "/")
    if os.path.isfile(whole := _absolute(home / text)):
        return whole.parent, [whole]
    if os.path.isdir(whole):
        base, found = whole, [whole]
    else:
        fixed = itertools.takewhile(lambda part: not _WILDCARD.search(part), Path(text).parts)
        base = _absolute(home.joinpath(*fixed))
        found = [_absolute(home / hit) for hit in glob.glob(text, root_dir=home, recursive=True)]
    for folder in [path for path in found if path.is_dir()]:
        found += [folder / hit for hit in glob.glob("**", root_dir=folder, recursive=True)]
    own_results = not base.is_relative_to(output)
    paths = [
        path
        for path in sorted(set(found))
        if path.is_file()
        and not _NO_INSTANCE.fullmatch(path.name)
        and not (own_results and path.is_relative_to(output))
    ]
    if not paths:
        raise pattern.error(
            f"{shown(pattern.text())} matches no instance file; paths start at the config's folder"
        )
    return base, paths


def _named_table(source: FileSet, key: str, home: Path) -> ValueTable | None:
    if (node := source.value_files[key]).value() in (None, False):
        return None
    if source.speeds != [None]:
        raise node.error(f"a file's value does not hold at other speeds. Remove {key}: or speeds:")
    if len(source.rates) * len(source.budgets) > 1:
        raise node.error("one table cannot hold for several rates or budgets")
    with node.locating_errors():
        path = _absolute(home / os.path.expanduser(node.text()))
        return ValueTable(path, "optimum" if key == "optima" else key)


def _table_beside(source: FileSet, base: Path) -> ValueTable | None:
    """A folder's own table, which holds only for the files as they are."""
    unchanged = source.rates == source.speeds == source.budgets == [None]
    unchanged &= "objective" not in source.table_options and not source.variant
    if not (unchanged and (base / OPTIMA).is_file()):
        return None
    with source.node.locating_errors():
        return ValueTable(base / OPTIMA, "optimum")


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))

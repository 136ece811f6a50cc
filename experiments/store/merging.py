"""Joining result folders, unless they mean different things by the same name."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any

import pyarrow as pa

from experiments.failures import FAILURES
from experiments.store import tables, verifications
from experiments.store.folder import Folder, locked
from experiments.store.provenance import read_provenance
from experiments.store.results import (
    Results,
    budget_tests,
    read_results,
    replacing_audits,
    with_budget_tests,
)
from rejsched import RejschedError
from rejsched.files import disk

Sources = dict[Path, Results]

_CELL = ("instance", "algorithm", "epsilon", "trial")


@contextmanager
def merge_folders(paths: Sequence[Path], output: Path) -> Iterator[Folder]:
    """Add the folders' results to those of `output`, and hold it."""
    sources = {path: read_results(path) for path in paths if path.resolve() != output.resolve()}
    _check_agreement(sources)
    with locked(output) as folder:
        everything = {output: folder.results, **sources}
        _check_agreement(everything)
        for path in sources:
            _add_provenance(folder, read_provenance(path))
            _copy_worst_cases(path, output)
        folder.save(_joined(list(everything.values())))
        yield folder


def _check_agreement(sources: Sources) -> None:
    for table, key, column, what in (
        ("instances", ("instance",), "instance_hash", "content"),
        ("instances", ("instance",), "family", "family"),
        ("instances", ("instance",), "known_optimum", "known optimum"),
        ("runs", ("algorithm",), "method", "algorithm"),
        ("runs", ("algorithm",), "options", "options"),
        ("runs", ("algorithm",), "code", "code"),
        ("runs", ("algorithm",), "claim", "claimed guarantee"),
        ("runs", _CELL, "time_limit", "time limit"),
        ("runs", _CELL, "trial_seed", "seed"),
    ):
        seen: dict[tables.Key, tuple[Path, Any]] = {}
        for path, results in sources.items():
            for *name, value in tables.keys(getattr(results, table), (*key, column)):
                if value is not None:
                    first, expected = seen.setdefault(tuple(name), (path, value))
                    if value != expected and path != first:
                        raise RejschedError(
                            f"{first} and {path} differ in the {what} of "
                            f"{', '.join(str(part) for part in name if part)}: {expected} and "
                            f"{value}. Nothing was merged."
                        )
    _check_users_code(sources)


def _check_users_code(sources: Sources) -> None:
    """A label has trials in all folders or in none, and has loaded the same modules."""
    seen: dict[tuple[str, str], tuple[Path, object]] = {}
    for path, results in sources.items():
        columns = ("algorithm", "modules", "trial")
        for label, modules, trial in set(tables.keys(results.runs, columns)):
            facts = {f"the code of {file}": d for file, d in json.loads(modules or "{}").items()}
            for what, value in (facts | {"whether it has seeds": trial is None}).items():
                first, expected = seen.setdefault((label, what), (path, value))
                if value != expected and path != first:
                    raise RejschedError(
                        f"{first} and {path} differ for {label} in {what}. Nothing was merged."
                    )


def _joined(parts: list[Results]) -> Results:
    """Of runs in one cell the first is kept, unless it failed and a later one did not."""
    runs = pa.concat_tables([part.runs for part in parts])
    failed = [status in FAILURES for status in runs["status"].to_pylist()]
    every = pa.concat_tables([part.instances for part in parts])
    unknown = every["known_optimum"].is_null().to_pylist()
    instances = with_budget_tests(_firsts(every, ("instance",), unknown), budget_tests(every))
    instances = verifications.replaced(instances, verifications.most_decisive(every))
    audit = reduce(replacing_audits, (part.audit for part in reversed(parts)))
    return Results(_firsts(runs, _CELL, failed), instances, audit).rescored()


def _firsts(table: pa.Table, columns: Sequence[str], inferior: list[bool]) -> pa.Table:
    chosen: dict[tables.Key, int] = {}
    for row, key in enumerate(tables.keys(table, columns)):
        if inferior[chosen.setdefault(key, row)] > inferior[row]:
            chosen[key] = row
    return tables.take(table, chosen.values())


def _add_provenance(folder: Folder, other: dict[str, Any]) -> None:
    for machine in other.get("machines", {}).values():
        folder.provenance.add_machine(machine)
    for solver, versions in other.get("solvers", {}).items():
        for version in versions:
            folder.provenance.add_solver(solver, version)
    configs = read_provenance(folder.path).get("merged", [])
    for config in (other.get("config"), *other.get("merged", [])):
        if config and config not in configs:
            configs.append(config)
    folder.provenance.set("merged", configs)


def _copy_worst_cases(source: Path, output: Path) -> None:
    for file in sorted((source / "worst").glob("*.json")):
        content, target, copy = file.read_bytes(), output / "worst" / file.name, 1
        while target.exists() and target.read_bytes() != content:
            target = target.with_name(f"{file.stem}-{(copy := copy + 1)}.json")
        with disk.replacing(target) as scratch:
            scratch.write_bytes(content)

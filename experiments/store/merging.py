"""Joining result folders, unless they mean different things by the same name."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any

import pyarrow as pa

from experiments.execute.failures import FAILURES
from experiments.store import arrow
from experiments.store.findings import budget_tests, records, second_proofs, with_findings
from experiments.store.folder import Folder, locked
from experiments.store.provenance import read_provenance
from experiments.store.results import Results, read_results, replacing_audits
from rejsched import RejschedError
from rejsched.files import disk

_PLACE = ("instance", "algorithm", "epsilon", "trial")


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


def _check_agreement(sources: dict[Path, Results]) -> None:
    seen: dict[tuple[str, arrow.Key], tuple[Path, object]] = {}
    for path, results in sources.items():
        for what, names, value in _meanings(results):
            first, expected = seen.setdefault((what, names), (path, value))
            if value != expected and path != first:
                subject = ", ".join(str(name) for name in names if name)
                raise RejschedError(
                    f"{first} and {path} differ in the {what} of {subject}: {expected} and "
                    f"{value}. Nothing was merged."
                )


def _meanings(results: Results) -> Iterator[tuple[str, arrow.Key, object]]:
    """What a folder means by the names of its instances, labels and runs."""
    for table, key, column, what in (
        (results.instances, ("instance",), "instance_hash", "content"),
        (results.instances, ("instance",), "family", "family"),
        (results.instances, ("instance",), "known_optimum", "known optimum"),
        (results.runs, ("algorithm",), "method", "algorithm"),
        (results.runs, ("algorithm",), "options", "options"),
        (results.runs, ("algorithm",), "code", "code"),
        (results.runs, ("algorithm",), "claim", "claimed guarantee"),
        (results.runs, _PLACE, "time_limit", "time limit"),
        (results.runs, _PLACE, "trial_seed", "seed"),
    ):
        rows = arrow.keys(table, (column, *key))
        yield from ((what, row[1:], row[0]) for row in rows if row[0] is not None)
    columns = ("algorithm", "modules", "trial")
    for label, modules, trial in set(arrow.keys(results.runs, columns)):
        yield "trials", (label,), "no seeds" if trial is None else "seeds"
        for file, digest in json.loads(modules or "{}").items():
            yield f"module {file}", (label,), digest


def _joined(parts: list[Results]) -> Results:
    """Of the copies of a run the first is kept, unless it failed and a later one did not."""
    runs = pa.concat_tables([part.runs for part in parts])
    failed = [status in FAILURES for status in runs["status"].to_pylist()]
    every = pa.concat_tables([part.instances for part in parts])
    unknown = every["known_optimum"].is_null().to_pylist()
    findings = budget_tests(every) + second_proofs(every) + records(every)
    instances = with_findings(_firsts(every, ("instance",), unknown), findings)
    audit = reduce(replacing_audits, (part.audit for part in reversed(parts)))
    return Results(_firsts(runs, _PLACE, failed), instances, audit).rescored()


def _firsts(table: pa.Table, columns: Sequence[str], inferior: list[bool]) -> pa.Table:
    chosen: dict[arrow.Key, int] = {}
    for row, key in enumerate(arrow.keys(table, columns)):
        if inferior[chosen.setdefault(key, row)] > inferior[row]:
            chosen[key] = row
    return arrow.take(table, chosen.values())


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

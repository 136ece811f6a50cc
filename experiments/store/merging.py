"""Joining result folders, unless they mean different things by the same name."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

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
_SEARCHED = re.compile(r'(?<="algorithm": )"(?:[^"\\]|\\.)*"')  # the label in a worst case's file


class _Clash(NamedTuple):
    names: arrow.Key  # of the instance, the label or the run
    is_version: bool  # whether it is about what a label stands for
    text: str


class _Version(NamedTuple):
    """One folder's version of the algorithms with these labels."""

    suffix: str
    labels: set[str]

    def of(self, results: Results) -> Results:
        """If one setting of a sweep is renamed, all are, so that they stay one sweep."""
        changes: dict[arrow.Key, dict[str, str]] = {}
        rows = set(arrow.keys(results.runs, ("algorithm", "sweep")))
        sweeps = {label: json.loads(sweep) for label, sweep in rows if sweep}
        renamed = {own["label"] for label, own in sweeps.items() if label in self.labels}
        for label, _ in rows:
            if (sweep := sweeps.get(label)) and sweep["label"] in renamed:
                name = f"{sweep['label']} ({self.suffix})"
                new = name + label.removeprefix(sweep["label"])
                changes[label,] = {"algorithm": new, "sweep": json.dumps(sweep | {"label": name})}
            elif label in self.labels:
                changes[label,] = {"algorithm": f"{label} ({self.suffix})"}
        return replace(results, runs=arrow.updated(results.runs, ["algorithm"], changes))

    def in_worst_case(self, found: re.Match[str]) -> str:
        label = json.loads(found[0])
        return json.dumps(f"{label} ({self.suffix})") if label in self.labels else found[0]


@contextmanager
def merge_folders(
    paths: Sequence[Path], output: Path, suffixes: Sequence[str] = ()
) -> Iterator[Folder]:
    """Add the folders' results to those of `output`, and hold it.

    With `suffixes`, one for each folder, a label that they disagree about is renamed in each.
    """
    sources = {path: read_results(path) for path in paths if path.resolve() != output.resolve()}
    if suffixes and not len(suffixes) == len(sources) == len(paths):
        raise RejschedError("--suffix: give one for each folder, and another folder as the output")
    clashing = {clash.names[0] for clash in _clashes(sources) if clash.is_version}
    versions = {
        path: _Version(suffix, clashing) for path, suffix in zip(paths, suffixes, strict=False)
    }
    sources |= {path: version.of(sources[path]) for path, version in versions.items()}
    _check_agreement(sources)
    with locked(output) as folder:
        everything = {output: folder.results, **sources}
        _check_agreement(everything)
        for path in sources:
            _add_provenance(folder, read_provenance(path))
            _copy_worst_cases(path, output, versions.get(path))
        folder.save(_joined(list(everything.values())))
        yield folder


def _check_agreement(sources: dict[Path, Results]) -> None:
    for clash in _clashes(sources):
        advice = " To compare the versions, give --suffix with a word for each folder, as in v1 v2."
        raise RejschedError(f"{clash.text}. Nothing was merged.{advice * clash.is_version}")


def _clashes(sources: dict[Path, Results]) -> Iterator[_Clash]:
    seen: dict[tuple[str, arrow.Key], tuple[Path, object]] = {}
    for path, results in sources.items():
        for what, names, value, is_version in _meanings(results):
            first, expected = seen.setdefault((what, names), (path, value))
            if value != expected and path != first:
                subject = ", ".join(str(name) for name in names if name)
                text = f"{first} and {path} differ in the {what} of {subject}"
                yield _Clash(names, is_version, f"{text}: {expected} and {value}")


def _meanings(results: Results) -> Iterator[tuple[str, arrow.Key, object, bool]]:
    """What a folder means by the names of its instances, labels and runs."""
    for table, key, column, what in (
        (results.instances, ("instance",), "instance_hash", "content"),
        (results.instances, ("instance",), "family", "family"),
        (results.instances, ("instance",), "known_optimum", "known optimum"),
        (results.runs, ("algorithm",), "method", "algorithm"),
        (results.runs, ("algorithm",), "options", "options"),
        (results.runs, ("algorithm", "problem"), "code", "code"),
        (results.runs, ("algorithm",), "claim", "claimed guarantee"),
        (results.runs, ("algorithm",), "oracle", "key oracle"),
        (results.runs, _PLACE, "time_limit", "time limit"),
        (results.runs, _PLACE, "trial_seed", "seed"),
    ):
        rows = (row for row in arrow.keys(table, (column, *key)) if row[0] is not None)
        yield from ((what, row[1:], row[0], key[0] == "algorithm") for row in rows)
    columns = ("algorithm", "modules", "trial")
    for label, modules, trial in set(arrow.keys(results.runs, columns)):
        yield "trials", (label,), "no seeds" if trial is None else "seeds", True
        for file, digest in json.loads(modules or "{}").items():
            yield f"module {file}", (label,), digest, True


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


def _copy_worst_cases(source: Path, output: Path, version: _Version | None) -> None:
    for file in sorted((source / "worst").glob("*.json")):
        content, target, copy = file.read_bytes(), output / "worst" / file.name, 1
        if version:
            content = _SEARCHED.sub(version.in_worst_case, content.decode(), 1).encode()
        while target.exists() and target.read_bytes() != content:
            target = target.with_name(f"{file.stem}-{(copy := copy + 1)}.json")
        with disk.replacing(target) as scratch:
            scratch.write_bytes(content)

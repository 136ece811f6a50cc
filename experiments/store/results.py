"""The content of a result folder, in memory."""

import os
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import pyarrow as pa

from experiments.store import arrow, journal, migration
from experiments.store.findings import with_findings
from experiments.store.instance_rows import instance_from_row
from experiments.store.schema import AUDIT, AUDIT_KEY, INSTANCES, RUNS, RunKey
from experiments.store.scoring import Verdict, scored, verdicts
from rejsched import Instance, RejschedError

if TYPE_CHECKING:
    import pandas as pd

_BATCH_VALUES = 1_000_000  # Python objects held at once while the journal is read


@dataclass(frozen=True)
class Results:
    """Runs, their instances, and audits. An audit that failed is one row with a `message`."""

    runs: pa.Table
    instances: pa.Table
    audit: pa.Table

    @classmethod
    def read(cls, folder: Path) -> "Results":
        """The parquet files alone. A missing one is empty."""
        audits = [arrow.read_table(folder / f"{name}.parquet", AUDIT) for name in _AUDIT_FILES]
        runs = arrow.read_table(folder / "runs.parquet", RUNS)
        instances = arrow.read_table(folder / "instances.parquet", INSTANCES)
        return cls(*migration.upgraded(runs, instances), replacing_audits(audits[1], audits[0]))

    def write(self, folder: Path) -> None:
        arrow.write_table(self.runs, folder / "runs.parquet")
        arrow.write_table(self.instances, folder / "instances.parquet")
        messages = self.audit["message"]
        for name, rows in zip(_AUDIT_FILES, (messages.is_null(), messages.is_valid()), strict=True):
            arrow.write_or_remove(self.audit.filter(rows), folder / f"{name}.parquet")

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return verdicts(self.runs, self.instances)

    def rescored(self) -> "Results":
        return Results(*scored(self.runs, self.instances), self.audit)

    def with_journal(self, file: BinaryIO) -> "Results":
        """These results and the journal's. Applying a journal twice changes nothing."""
        batches, held = [self.runs], 0
        rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for kind, new in journal.entries(file):
            rows[kind] += new
            held += len(RUNS) + sum(len(new[0].get(key) or ()) for key in ("assignment", "trace"))
            if held > _BATCH_VALUES:
                batches.append(pa.Table.from_pylist(rows.pop("runs", []), RUNS))
                held = 0
        batches.append(pa.Table.from_pylist(rows["runs"], RUNS))
        findings = [row | {"budget_tested": True} for row in rows["budget"]] + rows["verification"]
        # A journal has no version, and may be what an earlier release left when it was killed.
        runs, _ = migration.upgraded(arrow.union(batches, RunKey._fields), self.instances)
        audit = replacing_audits(self.audit, pa.Table.from_pylist(rows["audit"], AUDIT))
        results = Results(runs, with_findings(self.instances, findings), audit)
        # If instances.parquet was deleted, the runs wait for their config to bring it back.
        return results.rescored() if len(self.instances) else results


_AUDIT_FILES = ("audit", "audit_failures")


def replacing_audits(old: pa.Table, new: pa.Table) -> pa.Table:
    """Both tables' audits. One that is in both keeps only its new rows."""
    replaced = set(arrow.keys(new, AUDIT_KEY))
    kept = (row for row, key in enumerate(arrow.keys(old, AUDIT_KEY)) if key not in replaced)
    return pa.concat_tables([arrow.take(old, kept), new])


def check_is_result_folder(folder: Path) -> None:
    if not (folder / "runs.parquet").is_file():
        raise RejschedError(f"{folder}: not a result folder, since it holds no runs.parquet")


def read_results(folder: Path) -> Results:
    """All that a folder holds now, without changing it or waiting for its runner."""
    check_is_result_folder(folder)
    try:  # opened first: a runner removes it only after the parquet files have its rows
        file = (folder / journal.NAME).open("rb")
    except FileNotFoundError:
        return Results.read(folder)
    with file:
        return Results.read(folder).with_journal(file)


def load(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """The runs of a result folder, a row each, even while its experiment is still going.

    Parameters
    ----------
    folder
        The `output` of a config. docs/results.md describes the columns.
    """
    return read_results(Path(folder).expanduser()).runs.to_pandas()


def read_instances(folder: str | os.PathLike[str]) -> dict[str, Instance]:
    """A result folder's instances by name, exactly as they were run.

    Nothing is imported, so a variant's instance has only the name of its class. To score
    schedules on it, use ``dataclasses.replace(instance, variant=TheClass)``.

    Parameters
    ----------
    folder
        The `output` of a config.
    """
    folder = Path(folder).expanduser()
    check_is_result_folder(folder)
    stored = arrow.read_table(folder / "instances.parquet", INSTANCES)
    rows = (row for batch in stored.to_batches(16) for row in batch.to_pylist())
    return {row["instance"]: instance_from_row(row) for row in rows}

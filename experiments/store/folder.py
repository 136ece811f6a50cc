"""A result folder while one command holds it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from experiments.store import journal
from experiments.store.provenance import Provenance
from experiments.store.results import Results
from rejsched import RejschedError
from rejsched.files import disk

SUMMARY = "summary.txt"  # written after the report, so it is there only while that is current

_SCRATCH = "." + "[0-9a-f]" * 12 + ".*"  # what `disk.replacing` leaves if it is killed


class Folder:
    """The stored results, and the journal that takes new ones."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results = Results.read(path)
        self.provenance = Provenance(path)
        self.journal = journal.Journal(path)

    def compact_journal(self) -> None:
        """Fold the journal into the parquet files."""
        self.journal.close()
        if (path := self.path / journal.NAME).exists():
            with path.open("rb") as file:
                results = self.results.with_journal(file)
            self.save(results)
            path.unlink()

    def save(self, results: Results) -> None:
        self.outdate_report()
        results.write(self.path)
        self.results = results

    def outdate_report(self) -> None:
        (self.path / SUMMARY).unlink(missing_ok=True)


@contextmanager
def locked(path: Path) -> Iterator[Folder]:
    """Lock a folder, and finish what a killed command left undone in it."""
    with disk.about(path):
        path.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(path / ".lock")  # the system releases it however its holder dies
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise RejschedError(
                "another command is working on this folder. Wait for it, or give another --output."
            ) from None
    try:
        for part in ("", "stale", "tables", "figures", "worst"):
            for scratch in (path / part).glob(_SCRATCH):
                scratch.unlink()
        folder = Folder(path)
        folder.compact_journal()
        try:
            yield folder
        finally:
            folder.journal.close()
    finally:
        lock.release()

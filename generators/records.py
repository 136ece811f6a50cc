"""The benchmark library: frozen instances, and the best that is known about each.

In ``data/``, ``SET.zip`` holds the instances as JSON files, and ``SET.jsonl`` their records.
"""

import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from types import MappingProxyType

from generators.library_sets import KINDS
from rejsched import Instance, RejschedError, Schedule
from rejsched.files.json_format import instance_fields
from rejsched.model.errors import did_you_mean, shown

SETS = tuple(KINDS)
FOLDER = Path(__file__).with_name("data")


@dataclass(frozen=True)
class Record:
    """A library instance, with bounds on its optimum that are equal if it is closed."""

    name: str
    set: str
    family: str
    n: int
    m: int
    lower_bound: int | Fraction
    best_known: int | Fraction
    found_by: str
    seconds: float | None  # until the schedule was found
    verified: bool  # whether the second prover confirmed that it is optimal
    _assignment: str = field(repr=False)
    _archive: Path = field(repr=False)

    @cached_property
    def instance(self) -> Instance:
        return Instance(**instance_fields(frozen_text(self)))

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.instance, list(map(int, self._assignment.split())))


def library(set: str | None = None) -> Mapping[str, Record]:
    """The library's records by name, as a read-only mapping. See docs/library.md.

    Each has `instance`, `set`, `family`, the exact numbers `lower_bound` and `best_known`, a
    `schedule` of that cost, `found_by`, `seconds` and `verified`.

    Parameters
    ----------
    set
        The name of one set, such as ``"packing"``. By default all.
    """
    sets = (_cached_set(FOLDER, name) for name in sets_named(set))
    return MappingProxyType({record.name: record for records in sets for record in records})


def sets_named(name: str | None) -> tuple[str, ...]:
    """The set of this name in any letter case, or every set for None and for "all"."""
    if name is None or (lower := str(name).lower()) == "all":
        return SETS
    if lower not in SETS:
        raise RejschedError(f"unknown library set {shown(name)}. {did_you_mean(name, SETS)}")
    return (lower,)


def read_set(folder: Path, name: str) -> list[Record]:
    records = []
    for line in (folder / f"{name}.jsonl").read_text(encoding="utf-8").splitlines():
        stored = json.loads(line)
        for key in ("lower_bound", "best_known"):
            number = Fraction(stored[key])
            stored[key] = number.numerator if number.denominator == 1 else number
        assignment, archive = stored.pop("assignment"), folder / f"{name}.zip"
        records.append(Record(set=name, **stored, _assignment=assignment, _archive=archive))
    return records


def frozen_text(record: Record) -> str:
    """The instance's JSON file, which never changes."""
    with zipfile.ZipFile(record._archive) as archive:
        return archive.read(f"{record.name}.json").decode()


_cached_set = cache(read_set)

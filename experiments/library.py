"""``python -m experiments.library``: list the library, export it, or score schedules on it."""

import argparse
import json
import statistics
import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from generators.records import Record, frozen_text, library
from rejsched import InfeasibleError, RejschedError, Schedule, __version__
from rejsched.display.console import command
from rejsched.display.text import amount, bound_text, one_line
from rejsched.display.text_table import table_text
from rejsched.files import disk, formats
from rejsched.files.options import TableOptions
from rejsched.files.schedules import read_schedule
from rejsched.model.numbers import rounded, rounded_bound
from rejsched.model.schedule import exact_cost

_TABLE = "best_known.csv"
FAULTS = ("infeasible", "malformed", "below the lower bound")
_CLAIM = """New records: {names}. To claim them, send the maintainer of rejsched:
  - these files, unchanged: {files}
  - the name of the method or the people to credit
  - the version whose records they beat: {version}"""

Rows = list[dict[str, Any]]


@command()
def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 1 if a checked file is infeasible or malformed, 2 for other bad input."""
    parser = argparse.ArgumentParser(prog="python -m experiments.library", description=__doc__)
    add = parser.add_subparsers(dest="action", required=True).add_parser
    add("list", help="show the records").add_argument("set", nargs="?")
    export = add("export", help=f"write NAME.json for each instance, and {_TABLE}")
    check = add("check", help="score each schedule file that is named after an instance")
    for own in (export, check):
        own.add_argument("folder", type=Path)
        own.add_argument("--set", help="only this set")
    check.add_argument("--json", action="store_true", help="print one JSON object")
    options = parser.parse_args(arguments)
    records = library(options.set)
    if options.action == "check":
        return _check(options.folder, records, options.set is not None, options.json)
    print(_export(options.folder, records) if options.action == "export" else _listing(records))
    return 0


def _listing(records: Mapping[str, Record]) -> str:
    rows = [("name", "set", "n", "m", "lower bound", "best known", "status", "found by")]
    for r in records.values():
        best = rounded(r.best_known)
        bound = bound_text(rounded_bound(r.lower_bound, r.best_known), best)
        status = "open" if r.lower_bound < r.best_known else "verified" if r.verified else "closed"
        rows.append((r.name, r.set, str(r.n), str(r.m), bound, amount(best), status, r.found_by))
    return table_text(rows, "<<>>>><<")


def _export(folder: Path, records: Mapping[str, Record]) -> str:
    files = {folder / f"{name}.json": frozen_text(record) for name, record in records.items()}
    for path, text in files.items():  # such as a schedule, which has the same name
        with disk.about(path):
            if path.exists() and disk.load(path) != text.encode():
                raise RejschedError("exists, and is not this instance. Choose another folder")
    for path, text in files.items():
        with disk.about(path), disk.replacing(path) as scratch:
            scratch.write_bytes(text.encode())
    present = (r for r in library().values() if (folder / f"{r.name}.json").exists())
    rows = [(f"{r.name}.json", r.set, str(r.best_known), str(r.lower_bound)) for r in present]
    formats.write(folder / _TABLE, {"": [("file", "set", "best_known", "lower_bound"), *rows]}, str)
    return f"{len(files)} instances and {_TABLE} are in {folder}"


def score_folder(folder: Path, records: Mapping[str, Record]) -> tuple[Rows, dict[str, Schedule]]:
    """A row for everything in the folder, and the cheapest schedule for each instance.

    Only that schedule's row has a gap, so an instance counts once however many files it has.
    """
    with disk.about(folder) as place:
        paths = sorted(path for path in place.iterdir() if path.name != _TABLE)
        named = {path: records.get(path.name.partition(".")[0].lower()) for path in paths}
        if not any(named.values()):
            raise RejschedError(f"no file is named after an instance, as {min(records)}.json is")
    rows, feasible = Rows(), []
    for path, record in named.items():
        row: dict[str, Any] = {"file": path.name, "status": "not an instance's name"}
        rows.append(row)
        if record:
            row["instance"] = record.name
            try:
                feasible.append((_read(path, record), record, row))
            except RejschedError as error:
                row["status"] = "infeasible" if isinstance(error, InfeasibleError) else "malformed"
                row["reason"] = str(error).removeprefix(f"{path}: ")
        elif other := library().get(path.name.partition(".")[0].lower()):
            row |= {"status": "not counted", "reason": f"it belongs to the set {other.set}"}
    cheapest: dict[str, Schedule] = {}
    for schedule, record, row in sorted(feasible, key=lambda own: exact_cost(own[0])):
        if record.name in cheapest:
            row |= {"status": "not counted", "reason": "another file for it is no worse"}
        else:
            cheapest[record.name] = schedule
            row |= _standing(exact_cost(schedule), record)
        row |= {"cost": schedule.cost, "best_known": rounded(record.best_known)}
    return rows, cheapest


def _read(path: Path, record: Record) -> Schedule:
    most = 10**6 + 400 * record.n  # bytes, of which the schedule files that we write take a third
    with disk.about(path):
        if not path.is_file():
            raise RejschedError("not a file")
        if path.stat().st_size > most:
            raise RejschedError(f"larger than the limit of {most:,} bytes for {record.n:,} jobs")
    return read_schedule(path, record.instance, TableOptions(skip_rows=None))


def _standing(cost: int | Fraction, record: Record) -> dict[str, Any]:
    status = "new record" if cost < record.best_known else "feasible"
    if cost < record.lower_bound:
        status = "below the lower bound"
    return {"status": status, "gap": float(cost / record.best_known - 1)}


def score_text(rows: Rows) -> str:
    lines = [("file", "cost", "best known", "gap", "status")]
    for row in rows:
        costs = [amount(row[key]) if key in row else "" for key in ("cost", "best_known")]
        gap = f"{row['gap']:.4%}" if "gap" in row else ""
        status = ": ".join(row[key] for key in ("status", "reason") if key in row)
        lines.append((one_line(row["file"]), costs[0], costs[1], gap, status))
    gaps = [row["gap"] for row in rows if "gap" in row]
    mean = f", with a mean gap of {statistics.mean(gaps):.4%}" if gaps else ""
    return f"{table_text(lines, '<>>><')}\n{len(gaps)} scored{mean}."


def _check(folder: Path, records: Mapping[str, Record], whole: bool, as_json: bool) -> int:
    """Instances count as missing in the sets that the folder touches, or in all if `whole`."""
    rows, _ = score_folder(folder, records)
    present = {row["instance"] for row in rows if "instance" in row}
    sets = {records[name].set for name in (records if whole else present)}
    missing = [name for name, r in records.items() if r.set in sets and name not in present]
    if as_json:
        absent = [{"instance": name, "status": "missing"} for name in missing]
        print(json.dumps({"results": rows + absent}))
    else:
        print(score_text(rows))
        if missing:
            print(f"{len(missing)} missing, first {missing[0]}. --json names them all.")
        if news := [row for row in rows if row["status"] == "new record"]:
            names, files = (", ".join(row[key] for row in news) for key in ("instance", "file"))
            print(_CLAIM.format(names=names, files=one_line(files), version=__version__))
    return int(any(row["status"] in FAULTS for row in rows))


if __name__ == "__main__":
    sys.exit(main())

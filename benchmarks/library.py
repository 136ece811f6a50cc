"""Keeping the library: freeze a new set, or improve the records. No record ever gets worse."""

import argparse
import itertools
import json
import zipfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import rejsched
from generators.library_sets import draw_set
from generators.records import FOLDER, SETS, Record, read_set
from rejsched.files import disk
from rejsched.files.json_format import instance_text
from rejsched.files.options import TableOptions
from rejsched.files.schedules import read_schedule
from rejsched.model.schedule import exact_cost
from rejsched.problems import find
from rejsched.solving import run_algorithm


def freeze(name: str, folder: Path = FOLDER) -> None:
    records, path = [], folder / f"{name}.zip"
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for own, family, result in draw_set(name):
            instance, member = result.schedule.instance, zipfile.ZipInfo(f"{own}.json")
            archive.writestr(member, instance_text(instance), zipfile.ZIP_DEFLATED, 9)
            size = instance.n, instance.m
            blank = Record(own, name, family, *size, 0, float("inf"), "", 0, False, "", path)
            records.append(with_schedule(blank, result.schedule, "greedy", result.runtime))
    write_set(folder, name, records)


def write_set(folder: Path, name: str, records: list[Record]) -> None:
    with disk.replacing(folder / f"{name}.jsonl") as scratch, scratch.open("w") as file:
        for record in records:
            row = {key.lstrip("_"): value for key, value in asdict(record).items()}
            del row["set"], row["archive"]
            row |= {key: str(row[key]) for key in ("lower_bound", "best_known")}
            print(json.dumps(row), file=file)


def with_schedule(record: Record, schedule: rejsched.Schedule, who: str, seconds) -> Record:
    if (cost := exact_cost(schedule)) < record.lower_bound:
        raise RuntimeError(f"{record.name}: a schedule of cost {cost} refutes the lower bound")
    if cost >= record.best_known:
        return record
    places, seconds = " ".join(map(str, schedule.assignment)), seconds and round(seconds, 3)
    return replace(record, best_known=cost, found_by=who, seconds=seconds, _assignment=places)


def improved(record: Record, options: argparse.Namespace) -> Record:
    for path in options.schedules.glob(f"{record.name}.*") if options.schedules else ():
        schedule = read_schedule(path, record.instance, TableOptions(skip_rows=None))
        record = with_schedule(record, schedule, options.found_by, None)
    if record.lower_bound < record.best_known and options.seconds:
        start = {"start": record.schedule}
        run = run_algorithm(find("exact"), record.instance, start, None, options.seconds)
        who, bound = f"exact {rejsched.__version__}", run.exact_bound
        record = with_schedule(record, run.result.schedule, who, run.trace[-1][0])
        record = replace(record, lower_bound=max(record.lower_bound, bound))
    if record.lower_bound == record.best_known and not record.verified and options.verify:
        if (answer := rejsched.verify_optimal(record.schedule, options.verify)) == "not_optimal":
            raise RuntimeError(f"{record.name}: the second prover refutes the optimum")
        record = replace(record, verified=answer == "optimal")
    return record


def improve(name: str, options: argparse.Namespace, folder: Path = FOLDER) -> None:
    """The file is written after each change, so an interruption loses little."""
    records = read_set(folder, name)
    with ProcessPoolExecutor(options.workers) as pool:
        for k, record in enumerate(pool.map(improved, list(records), itertools.repeat(options))):
            if record != records[k]:
                records[k] = record
                write_set(folder, name, records)
    closed = sum(record.lower_bound == record.best_known for record in records)
    verified = sum(record.verified for record in records)
    print(f"{name}: {len(records)} instances, {closed} closed, {verified} verified", flush=True)


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(prog="python -m benchmarks.library", description=__doc__)
    made.add_argument("action", choices=["freeze", "improve"])
    made.add_argument("--set", choices=SETS, action="append", help="by default all")
    made.add_argument("--seconds", type=float, default=30, help="of exact for each open instance")
    made.add_argument("--verify", type=float, default=5, help="seconds of the second prover")
    made.add_argument("--schedules", type=Path, help="a folder of schedules, as check reads it")
    made.add_argument("--found-by", default="unknown", help="whom or what to credit for those")
    made.add_argument("--workers", type=int, default=1)
    return made


if __name__ == "__main__":
    options = parser().parse_args()
    for chosen in options.set or SETS:
        freeze(chosen) if options.action == "freeze" else improve(chosen, options)

"""Keeping the library: freeze a new set, or improve the records. No record ever gets worse."""

import argparse
import itertools
import json
import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import rejsched
from experiments.library import FAULTS, score_folder, score_text
from generators.library_sets import draw_set
from generators.records import FOLDER, SETS, Record, read_set
from rejsched.display.console import command
from rejsched.files import disk
from rejsched.files.json_format import instance_text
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


def take_in(schedules: Path, who: str, sets: list[str], folder: Path) -> bool:
    """Store the new records among the schedules. Returns whether no file was faulty."""
    records = {record.name: record for name in sets for record in read_set(folder, name)}
    rows, cheapest = score_folder(schedules, records)
    print(score_text(rows))
    news = [row["instance"] for row in rows if row["status"] == "new record"]
    for name in news:
        records[name] = with_schedule(records[name], cheapest[name], who, None)
    for changed in {records[name].set for name in news}:
        write_set(folder, changed, [own for own in records.values() if own.set == changed])
    print(f"Stored as new records: {', '.join(news) or 'none'}.")
    return not any(row["status"] in FAULTS for row in rows)


def improved(record: Record, options: argparse.Namespace) -> Record:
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
    made.add_argument("--schedules", type=Path, help="a folder of schedules, as check reads it")
    made.add_argument("--found-by", default="unknown", help="whom or what to credit for those")
    for flag, what in (
        ("--seconds", "of exact for each open instance: by default 30"),
        ("--verify", "seconds of the second prover for each closed one: by default 5"),
    ):
        made.add_argument(flag, type=float, help=f"{what}, or with --schedules 0")
    made.add_argument("--workers", type=int, default=1)
    return made


@command()
def main(arguments: list[str] | None = None) -> int:
    options = parser().parse_args(arguments)
    sets, is_sound = options.set or SETS, True
    if options.action == "freeze":
        for name in sets:
            freeze(name, FOLDER)
        return 0
    if options.schedules:
        is_sound = take_in(options.schedules, options.found_by, sets, FOLDER)
    else:
        options.seconds = 30 if options.seconds is None else options.seconds
        options.verify = 5 if options.verify is None else options.verify
    if options.seconds or options.verify:
        for name in sets:
            improve(name, options, FOLDER)
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main())

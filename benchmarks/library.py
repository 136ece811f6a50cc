"""Keeping the library: freeze a new set, or improve the records. No record ever gets worse."""

import argparse
import itertools
import json
import zipfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import generators
import rejsched
from benchmarks.packing import CROWDING
from generators.records import FOLDER, SETS, Record, read_set
from rejsched.files import disk
from rejsched.files.json_format import instance_text
from rejsched.files.options import TableOptions
from rejsched.files.schedules import read_schedule
from rejsched.model.schedule import exact_cost
from rejsched.problems import find
from rejsched.solving import run_algorithm

SEED, PER_KIND = 2026, 5
_RANDOM = ("independent", "correlated", "coarse", "heavy_tail", "bulky")
_EQUAL, _SPEEDS, _LATE = {"rates": "equal"}, {"speeds": "mixed"}, {"release_spread": 0.8}
_SUM = {"objective": "total_completion_time", "tightness": 0.25}

#: For each set, its kinds of instance: families, a tag for their names, sizes and parameters.
KINDS = {
    "small": [(_RANDOM, "", [(8, 2), (12, 3)], {}), (_RANDOM, "equal", [(10, 2)], _EQUAL)],
    "standard": [
        (_RANDOM, "", [(50, 5), (200, 10), (1000, 20)], {}),
        (_RANDOM, "equal", [(100, 5)], _EQUAL),
    ],
    "packing": [([f], "", [(k * m, m) for m in (12, 24)], {}) for f, k in CROWDING.items()],
    "hard": [
        (_RANDOM[1:3], "crowded", [(200, 50)], {}),
        (_RANDOM[1:3], "wide", [(60, 10)], {"resolution": 1000}),
        (_RANDOM[1:3], "tight", [(100, 20)], {"tightness": 0.15}),
        (_RANDOM[1:3], "stepped", [(300, 20)], {"step": 15}),
    ],
    "large": [(_RANDOM[:3], "", [(10_000, 100)], {}), (_RANDOM[:1], "", [(30_000, 200)], {})],
    "speeds_releases": [
        (_RANDOM[:3], "speeds", [(50, 5)], _SPEEDS),
        (_RANDOM[:3], "releases", [(50, 5)], _LATE),
        (_RANDOM[:3], "both", [(20, 3), (100, 10)], _SPEEDS | _LATE),
    ],
    "completion_time": [
        (_RANDOM[:3], "sum", [(20, 3), (1000, 10)], _SUM),
        (_RANDOM[:3], "sumspeeds", [(50, 5), (200, 10)], _SUM | _SPEEDS),
    ],
}


def freeze(name: str, folder: Path = FOLDER) -> None:
    """Take each kind's first draws on which `greedy` accepts more than a job or two."""
    records, path = [], folder / f"{name}.zip"
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for families, tag, sizes, given in KINDS[name]:
            for family, (n, m) in itertools.product(families, sizes):
                draw = partial(generators.generate, family, n, m, seed=SEED, **given)
                first = (rejsched.solve(draw(repeat=k), "greedy") for k in itertools.count())
                usable = (result for result in first if len(result.schedule.accepted) > 2)
                for k, result in enumerate(itertools.islice(usable, PER_KIND), 1):
                    own = "-".join(filter(None, [family, tag, f"{n}x{m}", str(k)]))
                    member = zipfile.ZipInfo(f"{own}.json")
                    text = instance_text(result.schedule.instance)
                    archive.writestr(member, text, zipfile.ZIP_DEFLATED, 9)
                    blank = Record(own, name, family, n, m, 0, float("inf"), "", 0, False, "", path)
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

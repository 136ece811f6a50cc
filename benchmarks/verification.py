"""How many optima the second prover confirms, and whether it confirms one that is too dear."""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import experiments
import rejsched
from benchmarks import markdown, reference
from experiments.store import read_instances
from rejsched import Schedule
from rejsched.problems import makespan

STUDY = Path(__file__).parents[1] / "results" / "study"


def one_unit_dearer(schedule: Schedule) -> Schedule:
    """The schedule with one more job rejected, which takes no time and costs one last digit."""
    given = schedule.instance
    numbers = (Decimal(str(x)) for x in (*given.processing_times, *given.penalties))
    unit = Decimal(1).scaleb(min([0, *(x.as_tuple().exponent for x in numbers if x.is_finite())]))
    lengths, penalties = (*given.processing_times, 0), (*given.penalties, unit)
    releases = given.release_times and (*given.release_times, 0)
    instance = replace(given, processing_times=lengths, penalties=penalties, release_times=releases)
    return Schedule(instance, (*schedule.assignment, -1))


def solved(cases: Iterable[reference.Reference], seconds: float) -> Iterator[tuple[Schedule, bool]]:
    """The schedules of `exact`, and whether it calls them optimal."""
    for case in cases:
        result = rejsched.solve(case.instance, "exact", time_limit=seconds)
        yield result.schedule, result.status == "optimal"


def stored(folder: Path) -> Iterator[tuple[Schedule, bool]]:
    """A schedule for each optimum of the paper's problem in a result folder."""
    runs, instances = experiments.load(folder), read_instances(folder)
    for run in runs[runs.ratio == 1].drop_duplicates("instance").itertuples():
        if makespan.PROBLEM.covers(instance := instances[run.instance]):
            yield Schedule(instance, run.assignment), True


def measure(
    name: str, schedules: Iterable[tuple[Schedule, bool]], seconds: float
) -> tuple[list[object], int]:
    """A row of the table, and the number of disagreements."""
    answers, dearer, times, refuted = Counter(), Counter(), [], 0
    for schedule, claimed in schedules:
        start = time.perf_counter()
        answer = rejsched.verify_optimal(schedule, seconds)
        times.append(time.perf_counter() - start)
        answers[answer] += 1
        refuted += claimed and answer == "not_optimal"
        dearer[rejsched.verify_optimal(one_unit_dearer(schedule), seconds / 10)] += 1
    median = markdown.seconds(sorted(times)[len(times) // 2])
    row = [name, f"{seconds:g} s", len(times), answers["optimal"], answers["undecided"], refuted]
    return [*row, median, dearer["not_optimal"], dearer["optimal"]], refuted + dearer["optimal"]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.verification", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, nargs="?", help="the folder of reference instances")
    add("--seconds", type=float, default=10, help="per reference instance (default: 10)")
    add("--study-seconds", type=float, default=2, help="per optimum of the study (default: 2)")
    options = parser.parse_args(arguments)
    sets = reference.sets(options.data) if options.data else {}
    names = [name for name in ("small", "suite") if name in sets]
    if options.data and not names:
        parser.error(f"{options.data} holds neither small.jsonl nor suite.jsonl")
    results = [measure(n, solved(sets[n], options.seconds), options.seconds) for n in names]
    results.append(measure("study", stored(STUDY), options.study_seconds))
    header = ["set", "limit", "schedules", "confirmed", "undecided", "optima refuted", "median"]
    markdown.print_table([*header, "too dear: refuted", "confirmed"], (row for row, _ in results))
    return 1 if any(disagreements for _, disagreements in results) else 0


if __name__ == "__main__":
    sys.exit(main())

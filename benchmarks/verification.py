"""How many optima the second prover confirms, and whether it confirms one that is too dear."""

import argparse
import re
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

import rejsched
from benchmarks.markdown import print_table, seconds
from benchmarks.reference import LIMIT, Reference, of_library
from generators.records import SETS
from rejsched import Schedule


def one_unit_dearer(schedule: Schedule) -> Schedule:
    """The schedule with one more job rejected, which takes no time and costs one last digit."""
    given = schedule.instance
    numbers = (Decimal(str(x)) for x in (*given.processing_times, *given.penalties))
    unit = Decimal(1).scaleb(min([0, *(x.as_tuple().exponent for x in numbers if x.is_finite())]))
    lengths, penalties = (*given.processing_times, 0), (*given.penalties, unit)
    releases = given.release_times and (*given.release_times, 0)
    instance = replace(given, processing_times=lengths, penalties=penalties, release_times=releases)
    return Schedule(instance, (*schedule.assignment, -1))


def measure(cases: Iterable[Reference], limit: float) -> dict[str, object]:
    """The prover gets each optimum that `exact` proves, and then the same made dearer."""
    results = [rejsched.solve(case.instance, time_limit=LIMIT) for case in cases]
    answers, dearer, times = Counter[str](), Counter[str](), []
    for schedule in (result.schedule for result in results if result.status == "optimal"):
        start = time.perf_counter()
        answers[rejsched.verify_optimal(schedule, limit)] += 1
        times.append(time.perf_counter() - start)
        dearer[rejsched.verify_optimal(one_unit_dearer(schedule), limit / 10)] += 1
    return {
        "instances": len(results),
        "proved by exact": len(times),
        "confirmed": answers["optimal"],
        "median time": seconds(statistics.median(times)) if times else "",
        "dearer ones refuted": dearer["not_optimal"],
        "disagreements": answers["not_optimal"] + dearer["optimal"],
    }


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.verification", description=__doc__)
    add = parser.add_argument
    add("set", choices=SETS, help="of the library")
    add("--seed", type=int, help="redraws the set")
    add("--match", default="", metavar="REGEX", help="only the instances with such a name")
    add("--seconds", type=float, default=20, help="for each proof (default: 20)")
    options = parser.parse_args()
    cases = of_library(options.set, options.seed)
    row = measure((c for c in cases if re.search(options.match, c.name)), options.seconds)
    print_table(list(row), [list(row.values())])
    return 1 if row["disagreements"] else 0


if __name__ == "__main__":
    sys.exit(main())

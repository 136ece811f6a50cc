"""`exact` and `rounding` with speeds and release times: the reference suite, and large cases."""

import argparse
import json
import resource
import sys
from fractions import Fraction
from pathlib import Path

import generators
import rejsched
from benchmarks.markdown import print_table, seconds
from rejsched.model.schedule import exact_cost
from rejsched.problems import find
from rejsched.solving import Run, run_algorithm

SUITE = Path(__file__).parents[1] / "tests" / "data" / "general-suite.jsonl"
COLUMNS = ["instance", "algorithm", "status", "gap", "time", "CPU time"]


def suite(time_limit: float) -> None:
    rows, gaps, dearer = [], [], 0
    for case in map(json.loads, SUITE.read_text().splitlines()):
        run = run_algorithm(find("exact"), rejsched.Instance(**case["instance"]), {}, 1, time_limit)
        ratio = exact_cost(run.result.schedule) / Fraction(case["best_known"])
        again = "" if _gap(run) else rejsched.verify_optimal(run.result.schedule, time_limit / 5)
        rows.append([case["name"], "exact", *_cells(run), f"{float(ratio):.4f}", again])
        gaps.append(_gap(run))
        dearer += ratio > 1
    print_table([*COLUMNS, "cost / best known", "second prover"], rows)
    print(
        f"\n{gaps.count(0)} of {len(gaps)} proved, {sum(gap > 0.005 for gap in gaps)} with a gap "
        f"above 0.5 % (largest {100 * max(gaps):.2f} %), {dearer} dearer than the best known"
    )


def large(time_limit: float) -> None:
    rows = []
    for m in 100, 1000:
        instance = generators.generate("independent", 100_000, m, release_spread=0.5)
        for name in "rounding", "greedy", "exact":
            run = run_algorithm(find(name), instance, {}, 1, time_limit)
            rows.append([f"{m} machines", name, *_cells(run)])
    print_table(COLUMNS, rows)
    unit = 1 if sys.platform == "darwin" else 1024
    print(
        f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f} MB"
    )


def _gap(run: Run) -> float:
    return float(exact_cost(run.result.schedule) / run.exact_bound - 1)


def _cells(run: Run) -> list[str]:
    times = seconds(run.result.runtime), seconds(run.cpu_time)
    return [run.result.status, f"{100 * _gap(run):.3f} %", *times]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["suite", "large"])
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    {"suite": suite, "large": large}[arguments.part](arguments.time_limit)

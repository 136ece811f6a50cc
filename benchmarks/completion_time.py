"""Total completion time: `exact` beside HiGHS on the reference suite, and large instances."""

import argparse
import json
import resource
import statistics
from fractions import Fraction
from pathlib import Path

import generators
import rejsched
from benchmarks.markdown import print_table, seconds
from rejsched.model.schedule import exact_cost

SUITE = Path(__file__).parents[1] / "tests" / "data" / "completion-suite.jsonl"


def suite(limit: float) -> None:
    rows, ratios, proofs, dearer = [], [], [0, 0, 0], 0
    for case in map(json.loads, SUITE.read_text().splitlines()):
        instance = rejsched.Instance(**case["instance"])
        ours = rejsched.solve(instance, time_limit=limit)
        highs = rejsched.solve(instance, "milp", time_limit=limit, solver="highs")
        second = rejsched.verify_optimal(ours.schedule, limit)
        answers = ours.status, highs.status, second
        proofs = [n + (answer == "optimal") for n, answer in zip(proofs, answers, strict=True)]
        ratios += [highs.runtime / ours.runtime] * (ours.finished and highs.finished)
        dearer += exact_cost(ours.schedule) > Fraction(case["best_known"])
        greedy = rejsched.solve(instance, "greedy").cost / ours.cost - 1
        times = seconds(ours.runtime), seconds(highs.runtime)
        rows.append([case["name"], *answers, *times, f"{greedy:.3%}"])
    columns = "exact", "HiGHS", "second prover", "exact's time", "HiGHS's", "greedy's excess"
    print_table(["instance", *columns], rows)
    print(
        f"\nProved by exact, HiGHS and the second prover: {proofs}. Above the best known: {dearer}"
    )
    mean = statistics.geometric_mean(ratios)
    print(f"Where both finish, exact is {mean:.0f} times faster, and at least {min(ratios):.0f}")


def large(limit: float) -> None:
    rows = []
    for name, n in (("exact", 10_000), ("greedy", 100_000)):
        for family, speeds in (
            ("independent", "equal"),
            ("correlated", "mixed"),
            ("coarse", "mixed"),
        ):
            given = {"speeds": speeds, "tightness": 0.25, "objective": "total_completion_time"}
            result = rejsched.solve(generators.generate(family, n, 20, **given), name, None, limit)
            gap = f"{result.cost / result.lower_bound - 1:.1e}"
            rows.append([name, f"{n:,}", family, result.status, gap, seconds(result.runtime)])
    print_table(["m = 20", "n", "family", "status", "gap", "time"], rows)
    print(f"\nPeak memory on Linux: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["suite", "large"])
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    {"suite": suite, "large": large}[arguments.part](arguments.time_limit)

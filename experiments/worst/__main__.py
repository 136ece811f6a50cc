"""``python -m experiments.worst``: search for an algorithm's worst case."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from experiments.store.worst_cases import WorstCase
from experiments.worst import saving
from experiments.worst.ratio import Measurement
from rejsched import RejschedError
from rejsched.display.console import command


@command()
def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 1 if a proven or claimed bound was broken, 2 for bad input."""
    path = _find(**vars(_parser().parse_args(arguments)))
    case = WorstCase.read(path)
    proven = f"proven bound {case.guarantee:.5g}" if case.guarantee else "no proven bound"
    print(
        f"{case.algorithm}: ratio {case.ratio:.4f} (cost {case.cost}, optimum {case.optimum}, "
        f"{proven}) at n = {case.instance.n}, m = {case.instance.m}"
    )
    print(f"saved to {path}")
    for kind in case.broken_bounds:
        print(f"{kind.upper()} BOUND VIOLATED on {path}", file=sys.stderr)
    return 1 if case.broken_bounds else 0


def _find(output: Path, crowded: int | None, **options: Any) -> Path:
    if crowded is not None:
        if options["algorithm"].lower() != "approx1":
            raise RejschedError(f"--crowded is for approx1, not {options['algorithm']}")
        others = options["speeds"], options["release_times"], options["variant"]
        if any(others) or options["objective"] != "makespan":
            raise RejschedError("--crowded is for the makespan, without speeds or release times")
        epsilon, seconds, claim = options["epsilon"], options["seconds"], options["guarantee"]
        return saving.construct_and_save(output, epsilon, crowded, seconds, claim)
    shown = 0.0

    def progress(case: Measurement) -> None:
        nonlocal shown
        if case.ratio >= 1.01 * shown and case.ratio != shown:
            shown = float(case.ratio)
            print(f"ratio {shown:.4f} so far", file=sys.stderr)

    return saving.search_and_save(output, **options, progress=progress)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.worst",
        description="Search small instances for an algorithm's largest ratio to the optimum. "
        "Ctrl-C ends the search early and keeps what it found.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("algorithm", help="a name from `rejsched algorithms`, or module:function")
    add("--epsilon", default="1", help="the precision ε")
    add("--seconds", type=float, default=120, help="time for the whole search")
    add("--seed", type=int, default=0, help="fixes the instances tried")
    add("--max-n", type=int, default=saving.MOST_JOBS, help="the most jobs")
    add("--max-m", type=int, default=saving.MOST_MACHINES_SEARCHED, help="the most machines")
    add("--no-budget", action="store_true", help="only instances without a budget")
    add("--no-rejection", action="store_true", help="only infinite penalties")
    add("--speeds", action="store_true", help="machines may differ in speed")
    add("--release-times", action="store_true", help="jobs may arrive later")
    add("--objective", default="makespan", help="or total_completion_time")
    add("--variant", metavar="MODULE:CLASS", help="search a variant of your own")
    add("--guarantee", metavar="FORMULA", help="a claimed bound to try to break")
    add(
        "--crowded", type=int, metavar="M", help="no search: build approx1's bad case on M machines"
    )
    add("-o", "--output", type=Path, default="results/search", help="files go in OUTPUT/worst")
    return parser


if __name__ == "__main__":
    sys.exit(main())

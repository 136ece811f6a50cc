"""`exact` on the instances that it finds hardest, and HiGHS and CP-SAT on the same ones."""

import argparse
import re
import statistics
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import generators
import rejsched
from benchmarks.markdown import print_table, seconds
from benchmarks.packing import CROWDING, UNTUNED
from benchmarks.reach import FAMILIES, enclosing, share
from benchmarks.reference import LIMIT, Reference, of_library, of_lines
from generators.records import SETS

#: Each hard kind as jobs, machines and parameters of a random family.
KINDS: dict[str, list[tuple[int, int, dict[str, Any]]]] = {
    "crowded": [(n, m, {}) for n, m in ((60, 15), (100, 25), (150, 30), (200, 50), (400, 80))],
    "wide": [
        (n, m, {"resolution": 1000})
        for n, m in ((40, 5), (60, 10), (100, 10), (300, 20), (1000, 20))
    ],
    "tight": [
        (n, m, {"tightness": tightness})
        for n, m, tightness in ((100, 20, 0.15), (200, 20, 0.25), (1000, 100, 0.25))
    ],
    "stepped": [(n, m, {"step": 15}) for n, m in ((80, 8), (300, 20), (2000, 50))],
}
SOLVERS: dict[str, dict[str, Any]] = {
    "exact": {"algorithm": "exact"},
    "highs": {"algorithm": "milp", "solver": "highs"},
    "cpsat": {"algorithm": "cpsat"},
}
#: On the set `floats`, `exact` stops at this gap.
GAP = 1e-6


def generated(seed: int) -> Iterator[Reference]:
    for family in FAMILIES[:3]:
        for kind, shapes in KINDS.items():
            for n, m, parameters in shapes:
                instance = generators.generate(family, n, m, seed=seed, **parameters)
                yield Reference(f"{kind}-{family}-n{n}-m{m}", instance, None)


def floats(seed: int) -> Iterator[Reference]:
    for family in FAMILIES:
        for n in (300, 10_000):
            instance = generators.generate(family, n, 20, seed=seed, floats=True)
            yield Reference(f"{family}-n{n}-m20", instance, None)


def packing(seed: int) -> Iterator[Reference]:
    """With the untuned shapes and lengths in whole hundreds."""
    for family, crowding in CROWDING.items():
        for m in 10, 15, 30, 50:
            instance = generators.generate(family, crowding * m, m, seed=seed, **UNTUNED[family])
            lengths = [p // 100 * 100 for p in instance.processing_times]
            yield Reference(f"{family}-m{m}", replace(instance, processing_times=lengths), None)


def general(seed: int) -> Iterator[Reference]:
    """Of the same kinds and sizes as `tests/data/general-suite.jsonl`."""
    speeds, releases = {"speeds": "mixed"}, {"release_spread": 0.8}
    for kind, given in ("speeds", speeds), ("releases", releases), ("both", speeds | releases):
        for n, m in (20, 3), (40, 5), (100, 5), (100, 10), (1000, 10):
            for family in "independent", "coarse":
                instance = generators.generate(family, n, m, seed=seed, **given)
                yield Reference(f"{kind}-{family}-n{n}-m{m}", instance, None)


def gap_of(run: rejsched.Result) -> float:
    return run.cost / run.lower_bound - 1 if run.lower_bound else float("inf")


MAKERS = {
    "generated": generated,
    "floats": floats,
    "generated-packing": packing,
    "generated-general": general,
}


def compare(name: str, cases: list[Reference], solvers: list[str], limit: float) -> None:
    """A table with a row for each instance, and one with a row for each solver."""
    options = SOLVERS | ({"exact": {"gap": GAP}} if name == "floats" else {})
    runs: dict[str, list[rejsched.Result]] = {solver: [] for solver in solvers}
    rows = []
    for case in cases:
        own = [rejsched.solve(case.instance, time_limit=limit, **options[s]) for s in solvers]
        if max(run.lower_bound for run in own) > min(run.cost for run in own):
            raise SystemExit(f"{case.name}: the solvers contradict each other: {own}")
        for solver, run in zip(solvers, own, strict=True):
            runs[solver].append(enclosing(case, run))
        rows.append([case.name, *map(_cell, own)])
    print_table([name, *solvers], rows)
    columns = "proved", f"within {GAP}", "largest gap", "median", "slowest"
    print_table([name, *columns], ([solver, *_totals(runs[solver])] for solver in solvers))


def _cell(run: rejsched.Result) -> str:
    return seconds(run.runtime) + ("" if run.status == "optimal" else f", gap {gap_of(run):.2g}")


def _totals(runs: list[rejsched.Result]) -> list[str]:
    times, gaps = [run.runtime for run in runs], list(map(gap_of, runs))
    near = [run.status == "guaranteed" or gap_of(run) <= GAP for run in runs]
    counts = share([run.status == "optimal" for run in runs]), share(near)
    return [*counts, f"{max(gaps):.4%}", seconds(statistics.median(times)), seconds(max(times))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sets", nargs="+", help=f"of the library, {', '.join(MAKERS)}, or a .jsonl file")
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--match", default="", metavar="REGEX", help="only the instances with such a name")
    add("--seed", type=int, help="of the generated sets; it also redraws the library's")
    add("--time-limit", type=float, default=LIMIT, metavar="SECONDS")
    arguments = parser.parse_args()
    for name in arguments.sets:
        if name in MAKERS:
            cases = MAKERS[name](arguments.seed or 0)
        else:
            cases = of_library(name, arguments.seed) if name in SETS else of_lines(Path(name))
        if wanted := [case for case in cases if re.search(arguments.match, case.name)]:
            compare(name, wanted, arguments.solvers, arguments.time_limit)


if __name__ == "__main__":
    main()

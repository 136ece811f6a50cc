"""pyperf benchmarks: every algorithm beside the line-by-line mode and CBC, Φ, and growth in n.

Times are `Result.runtime`, which leaves out imports, compilation and verification.
"""

import sys
from typing import Any

import pyperf

import generators
import rejsched
from benchmarks.markdown import print_table, seconds
from rejsched.model.algorithm import Restriction, Role
from rejsched.problems import ALGORITHMS, with_role

SCHEMES = with_role(Role.SCHEME)
SIZES = (1000, 10_000, 100_000)


def instance(n: int, m: int, equal: bool, floats: bool) -> rejsched.Instance:
    rates = "equal" if equal else "mixed"
    return generators.generate("independent", n, m, rates=rates, floats=floats)


def until_guaranteed(name: str) -> dict[str, str]:
    """The option that stops a scheme once its factor is proved, which is what is timed."""
    return {"search": "first"} if name in SCHEMES else {}


def timed(loops: int, name: str, shape: tuple[int, int, bool, bool], options: Any) -> float:
    total = 0.0
    for _ in range(loops):
        fresh = instance(*shape)  # an instance keeps its sorted orders
        if name == "phi":
            jobs = rejsched.Instance(fresh.processing_times, fresh.penalties, fresh.rates)
            result = rejsched.minimize_makespan(jobs, **options)
        else:
            result = rejsched.solve(fresh, name, **options, **until_guaranteed(name))
        if not result.finished:
            raise RuntimeError(f"{name} did not finish, so it has no time to report")
        total += result.runtime
    return total


def main() -> None:
    arguments = ("-m", "benchmarks.algorithms")
    runner = pyperf.Runner(processes=1, values=5, warmups=1, loops=1, program_args=arguments)
    options = runner.parse_args()
    options.quiet = True

    def median(name: str, *shape: Any, **options: Any) -> float:
        title = " ".join(map(str, [name, *shape, *options.values()]))
        bench = runner.bench_time_func(title, timed, name, shape, options)
        return float(bench.median()) if bench else 1.0

    small = 12, 2, True, False
    cbc, beside = median("milp", *small), []
    for name, known in ALGORITHMS.items():
        if Restriction.NO_BUDGET in known.needs or known.only_for:
            continue
        time = cbc if name == "milp" else median(name, *small, epsilon=0.25)
        row = [name, seconds(time), f"{cbc / time:.3g}", "", ""]
        if "exhaustive" in known.options:
            literal = median(name, *small, epsilon=0.25, exhaustive=True)
            row[3:] = seconds(literal), f"{literal / time:.3g}"
        beside.append(row)
    quick = median("phi", *small, epsilon=0.25)
    literal = median("phi", *small, epsilon=0.25, exhaustive=True)
    beside.append(["Φ", seconds(quick), "", seconds(literal), f"{literal / quick:.3g}"])

    growth = []
    for name in (*SCHEMES, "phi", "greedy"):
        for floats in (False, True):
            shape = 100, name == "approx3", floats
            times = [median(name, n, *shape, epsilon=0.1) for n in SIZES]
            kind = "floats" if floats else "integers"
            growth.append([name, kind, *map(seconds, times), f"{times[-1] / times[-2]:.1f}"])

    if "--worker" not in sys.argv:
        columns = "time", "times faster than CBC", "line by line", "times faster than that"
        print_table(["n = 12, m = 2, ε = 0.25", *columns], beside)
        sizes = (f"n = {n:,}" for n in SIZES)
        print_table(["m = 100, ε = 0.1", "numbers", *sizes, "last tenfold costs"], growth)


if __name__ == "__main__":
    main()

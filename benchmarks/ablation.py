"""What each stage and heuristic of the two makespan solvers is worth: `exact` without it.

A part is switched off by patching, so the product has no switches. Limits count CPU time.
"""

import argparse
import re
import statistics
import time
from typing import Any
from unittest.mock import patch

import rejsched
from benchmarks import hard, shops
from benchmarks.markdown import print_table
from rejsched.problems import problem_of
from rejsched.problems.speeds_releases.building import Builder

PAPER, GENERAL = "rejsched.problems.makespan.", "rejsched.problems.speeds_releases."
_SEARCH, _BUILDER = PAPER + "exact.solver.ExactSearch.", GENERAL + "building.Builder."
KEYS = {"paper": "makespan", "general": "speeds_releases"}
_AT_ONCE = 0.15  # seconds


def _nothing(*arguments: Any, **named: Any) -> None:
    return None


def _no_steps(*arguments: Any) -> Any:
    return iter(())


def _idle(self: Any, *arguments: Any) -> None:
    """In place of a part that takes turns by its counted work: it claims some, and does none."""
    self.cuts.work += 1e4


#: For each part, what is patched and with what.
PARTS: dict[str, dict[str, tuple[str, Any]]] = {
    "paper": {
        "`greedy` and `rounding`": (_SEARCH + "_take_heuristics", _nothing),
        "knapsack stages": (_SEARCH + "_by_knapsack", _no_steps),
        "pattern tree": (PAPER + "bounds.pattern_tree.applies", lambda fluid: False),
        "dividing two places": (PAPER + "exact.local_search.JointLocalSearch._try", _nothing),
    },
    "general": {
        "`greedy`'s trial makespans": (GENERAL + "exact.Greedy.scan", _nothing),
        "deciding jobs by their regrets": (GENERAL + "tree.Tree._fixed", lambda _, node, __: node),
        "listing tied jobs from the program's choice": (
            GENERAL + "steering.Steering.ties",
            lambda _, hints, usual, jobs, *others: jobs < 0,
        ),
        "cuts from tails": (_BUILDER + "cut_by_tails", _nothing),
        "building by rounding": (_BUILDER + "_by_rounding", Builder._by_annealing),
        "building by annealing": (_BUILDER + "_by_annealing", Builder._by_rounding),
        "local search on a set": (GENERAL + "steering.Steering._fit", _idle),
        "complete search": (GENERAL + "steering.Steering._search", _idle),
        "branching on loads": (GENERAL + "steering.applies", lambda *arguments: False),
    },
}


def sample(solver: str, seed: int) -> list[rejsched.Instance]:
    """The solver's instances of every kind, without those that it proves almost at once."""
    if solver == "paper":
        cases = [*hard.generated(seed), *hard.packing(seed)]
    else:
        cases = [*hard.general(seed), *shops.plain(seed, 2)]
    own = [c.instance for c in cases if problem_of(c.instance).key == KEYS[solver]]
    return [one for one in own if not rejsched.solve(one, time_limit=_AT_ONCE).finished]


def summary(instances: list[rejsched.Instance], limit: float) -> list[str]:
    runs = [rejsched.solve(instance, time_limit=limit) for instance in instances]
    gaps = [
        (run.cost - run.lower_bound) / (run.cost - min(one.release_times or [0]))
        for one, run in zip(instances, runs, strict=True)
    ]
    mean_time = statistics.geometric_mean(run.runtime for run in runs)
    return [str(gaps.count(0)), f"{statistics.mean(gaps):.3%}", f"{1000 * mean_time:.0f} ms"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=PARTS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="take every so many instances")
    parser.add_argument("--match", default="", metavar="REGEX", help="only parts with such a name")
    parser.add_argument("--time-limit", type=float, default=1, metavar="SECONDS")
    arguments = parser.parse_args()
    limit = arguments.time_limit
    with patch("time.perf_counter", time.process_time):
        instances = sample(arguments.solver, arguments.seed)[:: arguments.every]
        rows = [["nothing", *summary(instances, limit)]]
        for name, (target, stand_in) in PARTS[arguments.solver].items():
            if re.search(arguments.match, name):
                with patch(target, stand_in):
                    rows.append([name, *summary(instances, limit)])
        rows.append(["nothing, again", *summary(instances, limit)])
    print_table(
        ["without", f"proved, of {len(instances)}", "mean gap", "geometric mean time"], rows
    )


if __name__ == "__main__":
    main()

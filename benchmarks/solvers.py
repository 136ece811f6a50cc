"""The general solvers: their models, their safe settings, and whether the runner is fair."""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np

import experiments
import generators
import rejsched
from benchmarks.markdown import print_table, seconds
from benchmarks.reach import FAMILIES
from rejsched.mip import cpsat, driver, milp
from rejsched.model.instance import integer_form
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems import problem_of
from rejsched.problems.completion_time import positional_model
from rejsched.problems.shared.assignment_model import Model
from rejsched.runtime.deadline import Deadline
from rejsched.runtime.isolation import keep_ready
from tests.mip.cases import TRAPS, true_costs

SOLVERS = milp.SOLVERS | {"cpsat": cpsat.CPSAT}
SEED = 1  # the study's is 0
SHAPES = {
    "n ≤ 50, m ≤ 6": ((15, 6), (20, 3), (30, 3), (50, 3)),
    "n = 50, m = 15": ((50, 15),),
    "n = 200, m = 6": ((200, 6),),
}
LOSES_SCHEDULE = Path(__file__).parents[1] / "tests/data/faults/cbc-incumbent.json"


def outcome_of(solver, problem, limit: float = math.inf):
    keep_ready(solver.module)
    start = time.perf_counter()
    outcome = driver.solve_with(solver, Model(problem), Deadline(start + limit))
    return outcome, time.perf_counter() - start


def models(limit: float) -> None:
    """Every solver on both models. The models take turns, so that noise hits them alike."""
    rows = []
    for (name, solver), (size, shapes) in product(SOLVERS.items(), SHAPES.items()):
        proved, excess = np.zeros(2, int), []
        for family, (n, m) in product(FAMILIES, shapes):
            problem = integer_form(generators.generate(family, n, m, seed=SEED))
            trials = (replace(solver, tightened_up_to=jobs) for jobs in (0, n))
            outcomes = [outcome_of(trial, problem, limit)[0] for trial in trials]
            costs = np.array([problem.cost(outcome.assignment) for outcome in outcomes])
            proved += [outcome.finished for outcome in outcomes]
            excess.append(costs / costs.min() - 1)
        cells = map("{}, {:.2%}".format, proved, np.mean(excess, axis=0))
        rows.append([name, f"{len(FAMILIES) * len(shapes)} with {size}", *cells])
    print_table(["solver", "instances", "plain", "job bounds"], rows)
    print("\nOptima proved, and the mean excess of a model's cost over the better of the two.")


def safety(names: list[str], seeds: range) -> None:
    """False bounds on tiny instances. The solvers run in this process, to save time.

    The sizes fill a solver's range, or pass it, so that the numbers are rounded down to its edge.
    """
    tallies = {name: Counter() for name in names}
    with tempfile.TemporaryDirectory() as folder:

        def in_this_process(module, work, deadline, receive):
            work(deadline, Path(folder), receive)

        with mock.patch.object(driver, "isolated", in_this_process):
            for name, seed in product(names, seeds):
                solver = SOLVERS[name]
                turn, kind = divmod(seed, len(TRAPS))
                each, total = solver.trusted
                edge = min(each, total // 8)
                size = (edge, edge, edge // 2, each, 300 * total)[turn % 5]
                verdict = _verdict(replace(solver, most_rounds=3), TRAPS[kind](seed, size))
                tallies[name][verdict] += 1
                if verdict == "false":
                    print(f"{name} errs on {TRAPS[kind].__name__}({seed}, {size})", flush=True)
                if (seed + 1) % 500 == 0:
                    print(
                        name,
                        f"up to seed {seed}:",
                        dict(tallies[name]),
                        file=sys.stderr,
                        flush=True,
                    )
    rows = [[name, own.total(), own["proved"], own["false"]] for name, own in tallies.items()]
    print_table(["solver", "instances", "proved", "false claims"], rows)


def _verdict(solver, instance: rejsched.Instance) -> str:
    """A claim is false also if the driver catches it, as it does a bound above a known cost."""
    form = problem_of(instance).form(instance)
    model = Model if instance.objective == "makespan" else positional_model.Model
    try:
        outcome = driver.solve_with(solver, model(form), Deadline())
    except rejsched.RejschedError:
        return "false"
    has_failed = not outcome.finished and "digits" not in outcome.stats.get("stopped", "")
    if has_failed or outcome.lower_bound * form.unit > min(true_costs(instance).values()):
        return "false"
    return "proved" if outcome.finished else "open"


def settings() -> None:
    """The time with our settings over that with the defaults. CP-SAT needs none."""
    usual = [generators.generate(f, 12, 3, seed=k) for f in FAMILIES for k in range(1, 5)]
    fine = [generators.generate(f, 12, 3, seed=k, floats=True) for f in FAMILIES for k in (1, 2)]
    rows = []
    for name, ours in milp.SOLVERS.items():
        pair, ratios = (replace(ours, is_careful=False), ours), []
        for instances in (usual, fine):
            times = [[outcome_of(s, integer_form(i), 5)[1] for s in pair] for i in instances]
            ratios.append(f"{statistics.geometric_mean(new / old for old, new in times):.2f}")
        rows.append([name, *ratios])
    print_table(["solver", "time over default's", "on decimals"], rows)


def edge(name: str, count: int) -> None:
    """False bounds on instances past brute force, with numbers up to the end of the range."""
    ours, false, proved = SOLVERS[name], 0, 0
    resolution = min(ours.trusted.each // 1000, 10**6)
    for seed in range(count):
        n, m = [(14, 3), (30, 2), (20, 3), (16, 2)][seed % 4]
        instance = generators.generate(FAMILIES[seed % 3], n, m, seed=seed, resolution=resolution)
        outcome, _ = outcome_of(ours, problem := UniformInstance.of(instance), 0.5)
        false += outcome.lower_bound * problem.unit > rejsched.solve(instance, time_limit=1).cost
        proved += outcome.finished
    print(f"{name}: {false} false bounds on {count} instances, of which it proved {proved}")


def run(workers: int, **config: object):
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "config.yaml")
        path.write_text(json.dumps({"output": "out", "time_limit": 2, **config}))
        command = ["experiments.run", str(path), f"--workers={workers}", "--no-report"]
        subprocess.run([sys.executable, "-m", *command], check=True)
        return experiments.load(path.with_name("out"))


def fairness() -> None:
    """The share of a core with two workers, and CBC's schedules with six."""
    rivals = [{"name": "milp", "label": name, "solver": name} for name in milp.SOLVERS]
    hard = {"family": "correlated", "n": 100, "m": 30, "repeats": 6}
    runs = run(2, instances=hard, algorithms=["exact", *rivals, "cpsat"])
    totals = runs.dropna(subset="cpu_time").groupby("algorithm")[["cpu_time", "runtime"]].sum()
    shares = totals.cpu_time / totals.runtime
    print_table(
        ["two workers", "time in all", "share of a core", "over exact's"],
        [
            [label, seconds(totals.runtime[label]), f"{share:.3f}", f"{share / shares.exact:.3f}"]
            for label, share in shares.items()
        ],
    )
    copies = [{"name": "milp", "label": f"cbc {k}"} for k in range(24)]
    runs = run(6, instances={"files": str(LOSES_SCHEDULE)}, algorithms=copies)
    kept = runs[runs.makespan > 0]
    print_table(
        ["six workers", "schedules kept", "worst cost", "longest run"],
        [["cbc", f"{len(kept)} of {len(runs)}", kept.cost.max(), f"{runs.runtime.max():.2f} s"]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solvers", description=__doc__)
    parser.add_argument("what", choices=["models", "safety", "settings", "edge", "fairness"])
    parser.add_argument("--seconds", type=float, default=2, help="for each run of `models`")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=[*SOLVERS])
    parser.add_argument(
        "--seeds", nargs=2, type=int, default=[0, 10_000], help="the range that `safety` draws from"
    )
    options = parser.parse_args()
    if options.what == "models":
        models(options.seconds)
    elif options.what == "safety":
        safety(options.solvers, range(*options.seeds))
    elif options.what == "settings":
        settings()
    elif options.what == "edge":
        for name in options.solvers:
            edge(name, 400)
    else:
        fairness()


if __name__ == "__main__":
    main()

"""The general solvers: which model suits each, and whether the runner gives them a fair run."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import compress, product
from pathlib import Path

import experiments
import generators
from benchmarks.reach import FAMILIES
from benchmarks.tables import print_table, seconds
from rejsched.algorithms.general_solvers import cpsat, milp
from rejsched.algorithms.general_solvers.isolation import keep_ready
from rejsched.algorithms.general_solvers.model import ExtraRows
from rejsched.algorithms.general_solvers.search import solve_with
from rejsched.model.deadline import Deadline
from rejsched.model.instance import integer_form

SOLVERS = milp.SOLVERS | {"cpsat": cpsat.CPSAT}
MODELS = [ExtraRows(*flags) for flags in product((False, True), repeat=len(ExtraRows._fields))]
SEED = 1  # the study's is 0
SHAPES = {
    "n ≤ 50, m ≤ 6": ((15, 6), (20, 3), (30, 3), (50, 3)),
    "n = 50, m = 15": ((50, 15),),
    "n = 200, m = 6": ((200, 6),),
}
LOSES_SCHEDULE = Path(__file__).parents[1] / "tests/data/faults/cbc-incumbent.json"


def models(limit: float) -> None:
    """Every solver on every model. The models take turns, so that noise hits them alike."""
    rows = []
    for (name, solver), (size, shapes) in product(SOLVERS.items(), SHAPES.items()):
        proved, excess = ({model: [] for model in MODELS} for _ in range(2))
        for family, (n, m) in product(FAMILIES, shapes):
            problem, costs = integer_form(generators.generate(family, n, m, seed=SEED)), {}
            for model in MODELS:
                keep_ready(solver.module)
                trial = replace(solver, extra=model, extra_up_to=n)
                outcome = solve_with(trial, problem, Deadline(time.perf_counter() + limit))
                costs[model] = problem.cost(outcome.assignment)
                proved[model].append(outcome.finished)
            for model, cost in costs.items():
                excess[model].append(cost / min(costs.values()) - 1)
        cells = (f"{sum(proved[k])} proved, {statistics.mean(excess[k]):.2%}" for k in MODELS)
        rows.append([name, f"{len(FAMILIES) * len(shapes)} with {size}", *cells])
    titles = (" and ".join(compress(model._fields, model)) or "plain" for model in MODELS)
    print_table(["solver", "instances", *titles], rows)
    print("\nThe percentage is the mean excess of a model's cost over the best of the four.")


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
    parser.add_argument("what", choices=["models", "fairness"])
    parser.add_argument("--seconds", type=float, default=2, help="for each run of `models`")
    options = parser.parse_args()
    if options.what == "models":
        models(options.seconds)
    else:
        fairness()


if __name__ == "__main__":
    main()

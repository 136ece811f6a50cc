"""Made-up result folders, in which a test knows every number."""

import itertools
import json

import numpy as np
import pyarrow as pa

from experiments.store.instance_rows import instance_columns as columns_of
from experiments.store.results import Results
from experiments.store.schema import AUDIT, INSTANCES, RUNS
from experiments.store.worst_cases import WorstCase
from rejsched import Instance
from rejsched.problems import ALGORITHMS

LINE_BY_LINE = '{"exhaustive": true}'


def run(instance, algorithm, epsilon=None, cost=100, optimum=100, **given):
    """A row of runs.parquet. Without a cost it is a timeout, unless a status is given."""
    method = given.get("method", algorithm)
    factor = ALGORITHMS[method].factor(epsilon) if method in ALGORITHMS else None
    failed = cost is None
    return {
        "instance": str(instance),
        "family": "independent",
        "n": 10,
        "m": 2,
        "rates": "mixed",
        "tightness": 0.5,
        "algorithm": algorithm,
        "method": method,
        "options": "{}",
        "epsilon": epsilon,
        "status": "timeout" if failed else "optimal" if factor == 1 else "feasible",
        "finished": not failed,
        "cost": cost,
        "optimum": optimum,
        "ratio": None if failed or optimum is None else cost / optimum,
        "ratio_upper": None if failed else cost / (optimum or 80),
        "guarantee": factor and float(factor),
        "runtime": None if failed else 0.01,
        "time_limit": 10.0,
        "violation": False,
        "problem": "makespan",
        "message": None,
    } | given


def check(instance, method, epsilon, inequality="Lemma 2", left=1, right=2, proof_ratio=1.2):
    """A row of audit.parquet."""
    return {
        "instance": str(instance),
        "method": method,
        "epsilon": epsilon,
        "inequality": inequality,
        "left": left,
        "right": right,
        "slack": right - left,
        "holds": left <= right,
        "proof_ratio": proof_ratio,
        "guarantee": float(ALGORITHMS[method].factor(epsilon)),
    }


def store(folder, runs, audit=(), **instance_columns):
    folder.mkdir(parents=True, exist_ok=True)
    firsts, best = {}, {}
    for row in runs:
        known = [row["cost"], row["optimum"], row.get("best_known"), best.get(row["instance"])]
        best[row["instance"]] = min((value for value in known if value is not None), default=None)
    runs = [row | {"best_known": best[row["instance"]]} for row in runs]
    names = sorted({row["instance"] for row in runs})
    for row in runs:
        facts = columns_of(Instance([1 + names.index(row["instance"])], [1], [1]))
        facts |= {key: row[key] for key in ("instance", "family", "tightness", "optimum")}
        facts |= {"problem": row["problem"], "constructed": row["family"].startswith("bad_")}
        facts["parameters"] = json.dumps(row.get("parameters", {}))
        firsts.setdefault(row["instance"], facts | {"rejected_share": 0.5, "budget_binds": True})
    for name, values in instance_columns.items():
        for facts, value in zip(firsts.values(), values, strict=True):
            facts[name] = value
    parts = ((runs, RUNS), (list(firsts.values()), INSTANCES), (list(audit), AUDIT))
    Results(*(pa.Table.from_pylist(*part) for part in parts)).write(folder)
    return folder


def save_worst(folder, name, algorithm, epsilon, ratio, guarantee, **fields):
    (folder / "worst").mkdir(exist_ok=True)
    case = WorstCase(
        Instance([1], [1], [1], **fields), algorithm, epsilon, ratio, ratio, 1, guarantee, 0
    )
    case.write(folder / "worst" / name)


def store_study(folder, schemes, epsilons, sizes, families=("independent",), repeats=1):
    """A grid with data for every section."""
    rng, runs, audit = np.random.default_rng(0), [], []
    points = itertools.product((*families, "bad_approx1"), sizes, (0.25, 0.5, None), range(repeats))
    for family, n, tightness, repeat in points:
        name = f"{family}-n{n}-t{tightness}-r{repeat}"
        known = n < sizes[-1] or tightness != 0.5
        facts = {"family": family, "n": n, "tightness": tightness}
        facts["optimum"] = 1e6 if known else None
        base = 1e6 if known else 80

        def cost(scale, base=base):
            return base * (1 + scale * rng.random() ** 3 * (rng.random() < 0.7))

        runs.append(run(name, "greedy", cost=cost(1 / n), runtime=1e-5 * n, **facts))
        for label, method, slow in (("exact", "exact", 1), ("cbc", "milp", 300)):
            time = 1e-4 * slow * n * rng.lognormal()
            end = {"status": "feasible", "finished": False} if time > 10 else {}
            runs.append(
                run(name, label, None, base, method=method, runtime=min(time, 10), **facts | end)
            )
        for (rank, method), epsilon in itertools.product(enumerate(schemes, 1), epsilons):
            scale = epsilon * (0.5 if family.startswith("bad_") else 2 / n)
            time = 1e-5 * rank**2 * n / epsilon * rng.lognormal()
            end = {"finished": time < 10, "runtime": min(time, 10)}
            runs.append(run(name, method, epsilon, cost(scale), **facts | end))
            if n == sizes[0]:
                lines = {"method": method, "options": LINE_BY_LINE, "runtime": 99 * time}
                runs.append(run(name, f"{method}-lines", epsilon, cost(scale), **facts | lines))
                audit.append(check(name, method, epsilon, proof_ratio=cost(2 * scale) / base))
    return store(folder, runs, audit)

"""The stored instances and runs as DataFrames, with the columns that the report derives."""

import hashlib
import itertools
import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa

from experiments.report import marks
from experiments.report.problem_types import FEATURES, ProblemType
from experiments.store.lateness import allowed_seconds
from experiments.store.schema import GIVEN
from experiments.store.scoring import fallbacks
from generators import library
from rejsched.model.algorithm import Role
from rejsched.problems import ALGORITHMS, with_role

#: The statuses of a run that was started and gave no schedule of its own, and their names in
#: tables. The last is not stored: it stands for a general solver's run that holds our fallback.
FAILURES = {
    "timeout": "timeout",
    "out_of_memory": "out of memory",
    "error": "error",
    "fallback": "found nothing",
}

#: Instances that agree in these differ only by chance.
_ALIKE = ("family", "other_parameters", "n", "m", "rates", "tightness")

_OF_INSTANCES = ["instance", "family", "tightness", "parameters", "contradiction", "verified"]
_OF_INSTANCES += ["problem", "constructed", "optimum", "rejected_share", "budget_binds", *GIVEN]
#: What a run takes over from its instance.
_INHERITED = ["other_parameters", "constructed", "observation", "parameters", "given_bound"]


def alike_but(*columns: str) -> list[str]:
    """The columns that make instances alike, other than these."""
    return [column for column in _ALIKE if column not in columns]


def instance_frame(stored: pa.Table) -> pd.DataFrame:
    """With each instance's `problem_type`, and as `other_parameters` those without a column.

    Instances that have the same jobs are not independent, so they have the same `observation`.
    """
    instances: pd.DataFrame = stored.select(_OF_INSTANCES).to_pandas()
    given = [json.loads(text) for text in instances.parameters.fillna("{}")]
    others = [{key: value for key, value in own.items() if key not in _ALIKE} for own in given]
    features = zip(*(stored[name].is_valid().to_pylist() for name in FEATURES), strict=True)
    types = [
        ProblemType(problem, tuple(itertools.compress(FEATURES, present)))
        for problem, present in zip(instances.problem, features, strict=True)
    ]
    jobs = zip(stored["processing_times"], stored["penalties"], strict=True)
    digests = [hashlib.sha256(np.append(p.values, e.values).data).hexdigest() for p, e in jobs]
    return instances.astype({"budget_binds": float, "constructed": bool}).assign(
        other_parameters=list(map(json.dumps, others)),
        given_bound=[float(Fraction(text)) for text in instances.record_bound.fillna("0")],
        problem_type=pd.Series(types, dtype=object),
        observation=digests,
        verified_in_library=_verified_in_library(instances),
    )


def _verified_in_library(instances: pd.DataFrame) -> pd.Series:
    """Only the library's instances have a `record_bound`, so a file of the same name is not one."""
    records = library().values() if instances.record_bound.notna().any() else ()
    optima = {record.name: float(record.best_known) for record in records if record.verified}
    return instances.record_bound.notna() & (instances.instance.map(optima) == instances.optimum)


def run_frame(stored: pa.Table, instances: pd.DataFrame) -> pd.DataFrame:
    """Every stored run, in the order of the labels. `instances` is an `instance_frame`."""
    runs = _as_pandas(stored).join(instances.set_index("instance")[_INHERITED], on="instance")
    _add_violations(runs)
    _stop_at_limits(runs)
    _add_ending(runs, np.array(fallbacks(stored), bool))
    _add_mode(runs)
    _add_standing(runs)
    _add_credit(runs)
    return _in_order(runs)


def trace_steps(runs: pd.DataFrame) -> pd.DataFrame:
    """The `seconds` and `cost` of each improvement, under the index of its run."""
    return runs.trace.explode().dropna().struct.explode().astype(float)


def _as_pandas(stored: pa.Table) -> pd.DataFrame:
    """A missing text is empty, and a missing flag is false."""
    runs: pd.DataFrame = stored.drop_columns(["assignment", "sequences", "trace"]).to_pandas()
    runs["trace"] = pd.arrays.ArrowExtensionArray(stored["trace"])
    for name in (field.name for field in stored.schema if field.type == pa.string()):
        runs[name] = runs[name].fillna("")
    for name in ("finished", "violation", "late", "oracle"):
        runs[name] = runs[name].eq(True)
    return runs


def _stop_at_limits(runs: pd.DataFrame) -> None:
    """A late run counts as if it had been stopped when it was `due`, if it had a schedule by then.

    If it had none, it keeps its late cost and is not `in_time`. So does a run whose answer breaks
    a bound, since that answer has to be shown.
    """
    runs["final_cost"] = runs.cost
    runs["due"] = runs.time_limit[runs.late].map(allowed_seconds).astype(float)
    steps = trace_steps(runs[runs.late & ~runs.violation]).join(runs.due)
    best = steps[steps.seconds <= steps.due].groupby(level=0).last()
    runs["in_time"] = ~runs.late | runs.index.isin(best.index)
    runs.loc[best.index, "finished"] = False
    runs.loc[best.index, "time_to_best"] = best.seconds
    worse = best.cost[best.cost > runs.cost[best.index]]
    runs.loc[worse.index, "ratio"] = worse / runs.optimum[worse.index]
    runs.loc[worse.index, "ratio_upper"] *= worse / runs.cost[worse.index]
    runs.loc[worse.index, "cost"] = worse


def _add_ending(runs: pd.DataFrame, is_fallback: np.ndarray) -> None:
    """Whether a run failed, finished or was cut short. Our fallback is not a solver's result."""
    runs.loc[is_fallback, ["cost", "ratio", "ratio_upper"]] = np.nan
    runs.loc[is_fallback, ["status", "message"]] = ["fallback", "the solver found no schedule"]
    runs["failed"] = runs.status.isin(FAILURES)
    runs["finished"] &= ~runs.failed
    runs["unfinished"] = runs.cost.notna() & ~runs.finished
    runs["in_time"] &= runs.cost.notna()
    # A run that was cut short would have taken longer than any that finished.
    runs["time"] = runs.runtime.where(runs.finished, np.inf)


def _add_mode(runs: pd.DataFrame) -> None:
    """Whether the algorithm is a user's `own`, and how its options made it search."""
    runs["own"] = ~runs.method.isin(ALGORITHMS)
    options = runs.options.map({text: json.loads(text or "{}") for text in runs.options.unique()})
    runs["exhaustive"] = np.array([own.get("exhaustive") is True for own in options], bool)
    runs["has_gap"] = (runs.guarantee > 1) & np.array([own.get("gap") for own in options], bool)
    # Runs that were stored without `best_guess_bound` are those of ``search="first"`` too.
    first = np.array([own.get("search") == "first" for own in options], bool)
    searches = runs.method.isin(with_role(Role.SCHEME))
    unbounded = runs.cost.notna() & runs.best_guess_bound.isna()
    runs["stops_early"] = searches & ~runs.exhaustive & (first | unbounded)


def _add_violations(runs: pd.DataFrame) -> None:
    """A violation is one of the lower of a run's two bounds, and perhaps of the other too."""
    claimed, proven = runs.claimed_guarantee.fillna(np.inf), runs.guarantee.fillna(np.inf)
    runs["broke_claim"] = runs.violation & ((claimed < proven) | (runs.ratio > claimed))
    runs["broke_proof"] = runs.violation & ((proven <= claimed) | (runs.ratio > proven))


def _add_standing(runs: pd.DataFrame) -> None:
    """What a run is worth beside all others on its instance, chosen or not."""
    ratio = (runs.cost / runs.best_known).mask(runs.cost == runs.best_known, 1)
    runs["ratio_best"] = runs.ratio.fillna(ratio)  # the stored one tells apart costs of one float
    runs["gap"] = runs.ratio_best - 1
    # An instance has a true ratio or a ratio to a bound, never both, so the two cannot be mixed.
    runs["ratio_upper"] = runs.ratio_upper.where(runs.optimum.isna())
    own_bound = runs.claimed_bound.fillna(runs.lower_bound)
    runs["shortfall"] = (1 - own_bound / runs.best_known).mask(own_bound == runs.best_known, 0)
    runs["refuted"] = own_bound > runs.best_known
    bound = runs[["lower_bound", "optimum", "given_bound"]].max(axis=1)
    runs["best_bound"] = bound.groupby(runs.instance).transform("max")
    runs["time_to_best"] = runs.time_to_best.fillna(runs.runtime).where(runs.cost.notna())
    ends = np.fmax(runs.runtime.mask(runs.late), runs.time_limit.replace(np.inf, np.nan))
    runs["horizon"] = ends.groupby(runs.instance).transform("max")


def _add_credit(runs: pd.DataFrame) -> None:
    """What a run is counted as having achieved, and the marks of its cost and its lower bound."""
    runs["is_best"] = (runs.gap == 0) & runs.in_time
    runs["hit"] = ((runs.ratio <= 1) & runs.in_time).astype(float).where(runs.optimum.notna())
    runs["proves"] = (runs.status == "optimal") & ~(runs.late | runs.oracle | runs.refuted)
    is_overdue = runs.late & ~runs.in_time
    runs["mark"] = marks.where(runs.failed, marks.MISSING) + marks.where(is_overdue, marks.LATE)
    late, refuted = marks.where(runs.late, marks.LATE), marks.where(runs.refuted, marks.REFUTED)
    runs["bound_mark"] = late + refuted


def _in_order(runs: pd.DataFrame) -> pd.DataFrame:
    """Built-in algorithms first, and the largest ε first. `place` numbers each label and ε."""
    ranks = {name: rank for rank, name in enumerate(ALGORITHMS)}
    runs = runs.assign(rank=runs.method.map(ranks).fillna(len(ranks)))
    order = ["rank", "exhaustive", "algorithm", "epsilon", "n", "instance"]
    runs = runs.sort_values(order, ascending=[key != "epsilon" for key in order], ignore_index=True)
    return runs.assign(place=(~runs.duplicated(["algorithm", "epsilon"])).cumsum())

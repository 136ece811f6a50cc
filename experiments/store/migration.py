"""Older rows as rows of the current format.

Those of formats 1 and 2 have no `problem`, and those of formats 1 to 3 no `oracle`.
"""

import json
import math
import re
from typing import Any

import pyarrow as pa

from experiments.store import arrow
from experiments.store.lateness import late_runs
from experiments.store.schema import INSTANCE_KEY
from experiments.store.scoring import bounds_rounded_down, fallbacks

#: A generated instance's name begins with that of its family, whatever its label is.
_CONSTRUCTED = re.compile(r"bad_(approx[123]|ptas|list|lpt)-n\d+-m\d+-")
_OF_SCHEDULE = "cost makespan penalty energy lower_bound assignment exact_cost exact_bound stats"


def upgraded(runs: pa.Table, instances: pa.Table) -> tuple[pa.Table, pa.Table]:
    if instances["problem"].null_count:
        speeds, releases = (instances[key].is_valid() for key in ("speeds", "release_times"))
        extended = zip(speeds.to_pylist(), releases.to_pylist(), strict=True)
        columns = {
            "problem": ["speeds_releases" if any(own) else "makespan" for own in extended],
            "objective": ["makespan"] * len(instances),
            "constructed": [
                seed is not None and bool(_CONSTRUCTED.match(name))
                for name, seed in arrow.keys(instances, ("instance", "seed"))
            ],
        }
        instances = arrow.with_columns(instances, columns)
    if runs["problem"].null_count:
        facts = instances.select(["problem", "objective"]).to_pylist()
        by_instance = dict(zip(arrow.keys(instances, INSTANCE_KEY), facts, strict=True))
        runs = arrow.updated(runs, INSTANCE_KEY, by_instance)
        runs = arrow.with_columns(runs, {"lower_bound": bounds_rounded_down(runs)})
        ending = ("method", "status", "stats")
        corrections = {key: _correction(*key) for key in arrow.keys(runs, ending)}
        runs = arrow.updated(runs, ending, corrections)
        runs, instances = _with_best_known(runs, instances)
    if runs["oracle"].null_count:
        late, oracle = late_runs(runs, fallbacks(runs)), runs["oracle"].fill_null(False)
        runs = arrow.with_columns(runs, {"late": late, "oracle": oracle})
    return runs, instances


def _with_best_known(runs: pa.Table, instances: pa.Table) -> tuple[pa.Table, pa.Table]:
    """These formats have no records, so it is the optimum or else the least cost."""
    best: dict[arrow.Key, float] = {}
    for table, column in ((runs, "cost"), (instances, "optimum")):
        for name, digest, value in arrow.keys(table, (*INSTANCE_KEY, column)):
            if value is not None:
                best[name, digest] = min(value, best.get((name, digest), math.inf))
    changes = {key: {"best_known": value} for key, value in best.items()}
    runs = arrow.updated(runs, INSTANCE_KEY, changes)
    return runs, arrow.updated(instances, INSTANCE_KEY, changes)


def _correction(method: str, status: str, text: str | None) -> dict[str, Any]:
    """These formats hold the fallback of a general solver as that solver's own schedule."""
    if method not in ("milp", "cpsat") or status != "feasible":
        return {}
    stats = json.loads(text or "{}")
    cause, no_ratio = stats.get("stopped", ""), {"ratio": None, "ratio_upper": None}
    if cause.endswith("job-machine pairs"):
        no_schedule = dict.fromkeys(_OF_SCHEDULE.split())
        return no_ratio | no_schedule | {"status": "not_applicable", "message": cause}
    # The stats are empty if time was up before the solver was called.
    if not stats or cause == "time was up before the solver had found a schedule":
        return no_ratio | {"stats": json.dumps(stats | {"fallback": True})}
    return {}

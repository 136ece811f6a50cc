"""A `Schedule` as columns of runs.parquet."""

import json
from typing import Any

from rejsched import Schedule
from rejsched.model.objective import OBJECTIVES
from rejsched.model.schedule import exact_cost, stated_sequences

_SCORES = "cost", *OBJECTIVES, "penalty", "energy"


def schedule_columns(schedule: Schedule) -> dict[str, Any]:
    sequences = stated_sequences(schedule)
    return {
        **{score: float(getattr(schedule, score)) for score in _SCORES},
        "assignment": list(schedule.assignment),
        "sequences": sequences and list(map(list, sequences)),
        "terms": json.dumps(schedule.terms),
        "exact_cost": str(exact_cost(schedule)),
    }

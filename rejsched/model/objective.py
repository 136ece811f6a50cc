"""What a schedule is charged for its time, beside the penalties."""

import re
from typing import NamedTuple

from rejsched.model.errors import RejschedError, did_you_mean, shown


class Objective(NamedTuple):
    key: str  # also the attribute of a `Schedule` that holds its value
    title: str
    #: The field of an `Instance` by whose rising values a machine runs its jobs, ties by index.
    #: That order is optimal, so an assignment describes a whole schedule.
    ordered_by: str
    order_text: str

    @property
    def terms(self) -> dict[str, str]:
        """The attributes of a `Schedule` that add up to its cost, each with its title."""
        return {self.key: self.title, "penalty": "penalties"}


MAKESPAN = Objective("makespan", "makespan", "release_times", "in order of release")
TOTAL_COMPLETION_TIME = Objective(
    "total_completion_time", "total completion time", "processing_times", "shortest first"
)
#: No instance names it: a variant has its own cost, terms and order.
VARIANTS_COST = Objective("variant", "the variant's cost", "", "in the variant's order")
OBJECTIVES = {objective.key: objective for objective in (MAKESPAN, TOTAL_COMPLETION_TIME)}


def checked_objective(value: object) -> Objective:
    """The objective of this key. Letter case is ignored, and a space or dash may stand for _."""
    if objective := OBJECTIVES.get(re.sub("[ -]", "_", str(value).strip().lower())):
        return objective
    raise RejschedError(f"objective: {shown(value)} is unknown. {did_you_mean(value, OBJECTIVES)}")

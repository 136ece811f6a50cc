"""The features of an instance that not every algorithm can handle."""

import math
from enum import Enum

from rejsched.model.instance import Instance, without_extensions


class Feature(Enum):
    """Each value says what an algorithm needs if it cannot handle the feature."""

    UNEQUAL_RATES = "equal rates"
    BUDGET = "no budget"
    REJECTION = "no rejection"
    SPEEDS = "no speeds"
    RELEASE_TIMES = "no release times"


#: The paper's problem has all of these.
PAPER_PROBLEM = frozenset({Feature.UNEQUAL_RATES, Feature.BUDGET, Feature.REJECTION})
GENERAL_PROBLEM = PAPER_PROBLEM | {Feature.SPEEDS, Feature.RELEASE_TIMES}


def features_of(instance: Instance) -> dict[Feature, str]:
    """The features that an instance has, each with the evidence that a message would give."""
    problem, found = without_extensions(instance), {}
    if instance.speeds:
        speed = next(s for s in instance.speeds if s != 1)
        found[Feature.SPEEDS] = f"a machine has a speed of {speed}"
    if instance.release_times:
        found[Feature.RELEASE_TIMES] = f"a job is released at {max(instance.release_times)}"
    if problem.rates[0] != problem.rates[-1]:
        low, high = min(instance.rates), max(instance.rates)
        found[Feature.UNEQUAL_RATES] = f"these run from {low} to {high}"
    if instance.energy_budget is not None:
        found[Feature.BUDGET] = f"the budget is {instance.energy_budget}"
    if not problem.must.all():
        penalty = next(e for e in instance.penalties if e != math.inf)
        found[Feature.REJECTION] = f"a job may be rejected at a penalty of {penalty}"
    return found

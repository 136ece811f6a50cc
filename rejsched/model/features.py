"""The features of an instance that not every algorithm can handle."""

import math
from enum import Enum

from rejsched.model.instance import Instance, integer_form


class Feature(Enum):
    """Each value says what an algorithm needs if it cannot handle the feature."""

    UNEQUAL_RATES = "equal rates"
    BUDGET = "no budget"
    REJECTION = "no rejection"


#: The paper's problem has all of these.
PAPER_PROBLEM = frozenset({Feature.UNEQUAL_RATES, Feature.BUDGET, Feature.REJECTION})


def features_of(instance: Instance) -> dict[Feature, str]:
    """The features that an instance has, each with the evidence that a message would give."""
    problem, found = integer_form(instance), {}
    if problem.rates[0] != problem.rates[-1]:
        low, high = min(instance.rates), max(instance.rates)
        found[Feature.UNEQUAL_RATES] = f"these run from {low} to {high}"
    if instance.energy_budget is not None:
        found[Feature.BUDGET] = f"the budget is {instance.energy_budget}"
    if not problem.must.all():
        penalty = next(e for e in instance.penalties if e != math.inf)
        found[Feature.REJECTION] = f"a job may be rejected at a penalty of {penalty}"
    return found

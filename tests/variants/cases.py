"""The worked examples, and a brute force for variants that shares no code with the product."""

import itertools
import math
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import rejsched
from examples.variants.order_acceptance import OrderAcceptance
from examples.variants.penalty_cap import PenaltyCap
from examples.variants.unrelated import Unrelated
from examples.variants.weighted import Weighted
from tests.truth import exact

FOLDER = Path(__file__).parents[2] / "examples" / "variants"
EXAMPLES = [Weighted, PenaltyCap, Unrelated, OrderAcceptance]
THREE = rejsched.Instance(
    [4, 7, 3], [9, 20, 6], [2, 1], 14, variant=Weighted, data={"weights": [1, 3, 2]}
)


def costs(instance):
    """The cost of each feasible tuple of sequences, in every order."""
    own, found = instance.variant(), {}
    for places in itertools.product(range(-1, instance.m), repeat=instance.n):
        lanes = [[j for j, k in enumerate(places) if k == i] for i in range(-1, instance.m)]
        penalty = sum(exact(instance.penalties[j]) for j in lanes[0])
        for sequences in itertools.product(*map(itertools.permutations, lanes[1:])):
            ends, energy = {}, 0
            for i, jobs in enumerate(sequences):
                for before, j in itertools.pairwise((None, *jobs)):
                    release = exact(instance.release_times[j]) if instance.release_times else 0
                    length = Fraction(own.duration(instance, j, i, before))
                    ends[j] = max(ends.get(before, 0), release) + length
                    energy += exact(instance.rates[i]) * length
            budget = exact(instance.energy_budget)
            if penalty == math.inf or (budget is not None and energy > budget):
                continue
            makespan = max(ends.values(), default=0)
            plan = SimpleNamespace(
                accepted=list(ends), ends=ends, penalty=penalty, makespan=makespan
            )
            try:
                cost = own.cost(instance, plan)
            except rejsched.InfeasibleError:
                continue
            found[sequences] = sum(cost.values()) if isinstance(cost, dict) else cost
    return found

"""Whether a set can be ruled out at a makespan by branch and price on the machines' loads.

A set that no cut rules out may still have no schedule. Mostly a dear machine then runs a mix of a
long and a short pattern, because none of the right length exists.
"""

import numpy as np

from rejsched.model.integer_instance import Floats, Mask
from rejsched.problems.speeds_releases.earnings import Groups, machine_kinds
from rejsched.problems.speeds_releases.master import PatternMaster, Penalties
from rejsched.problems.speeds_releases.pricing import Pricing
from rejsched.runtime.deadline import Deadline

_MOST_TICKS = 2**17


def applies(groups: Groups, makespan: int) -> bool:
    """The proof needs tables that round no length."""
    return len(groups.members) > 0 and groups.tick(makespan, groups.problem.m, _MOST_TICKS) == 1


def rules_out(
    groups: Groups, makespan: int, prices: tuple[Floats, float], nodes: int, deadline: Deadline
) -> bool:
    """Whether so many nodes prove that the groups' members cannot all end by the makespan.

    It starts from prices for the jobs and for energy. Equal machines are in order of falling load.
    """
    problem, jobs, m = groups.problem, groups.jobs, groups.problem.m
    pricing = Pricing(groups, makespan, list(range(m)), np.ones(m, np.int64), _MOST_TICKS)
    pricing.allowed = _subset_sums(
        [problem.lengths[j] for j in groups.members], len(pricing.allowed)
    )
    # Any penalties will do, since a positive bound on them is the proof.
    penalties = 1.05 * prices[0] + 0.05 * jobs.lengths / (1 / jobs.paces).sum()
    master = PatternMaster(pricing, Penalties(penalties, penalties), deadline)
    counts = machine_kinds(problem)[1]
    kinds, machines = np.repeat(np.arange(len(counts)), counts), np.arange(m)
    stack, start = [(pricing.least, pricing.most)], groups.prices_like(*prices)
    for _ in range(nodes):
        least, most = stack.pop()
        master.limit_loads(least, most)
        _, bound = master.best_prices(start, 0.0, 1 / (500 * jobs.scale))
        if not bound > 0:
            if (split := _widest_mix(master)) is None:
                return False
            machine, load = split
            is_alike = kinds == kinds[machine]
            lighter = np.where(is_alike & (machines >= machine), np.minimum(most, load), most)
            heavier = np.where(is_alike & (machines <= machine), np.maximum(least, load + 1), least)
            stack += [(heavier, most), (least, lighter)]
        if not stack:
            return True
    return False


def _widest_mix(master: PatternMaster) -> tuple[int, int] | None:
    """The machine whose patterns differ most for their length, and their mean load."""
    uses, kinds, m = master.uses(), master.kinds, len(master.pricing.counts)
    means = np.bincount(kinds, uses * master.loads, m) + 1e-6
    spreads = np.bincount(kinds, uses * np.maximum(master.loads - means[kinds], 0), m)
    machine = int((spreads / (means + master.work_unit)).argmax())
    return (machine, int(means[machine])) if spreads[machine] > 1e-3 else None


def _subset_sums(lengths: list[int], size: int) -> Mask:
    """For each load below `size`, whether some of the jobs add up to it."""
    sums = 1
    for length in lengths:
        sums |= sums << min(length, size) & (1 << size) - 1
    packed = np.frombuffer(sums.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little")[:size].astype(bool)

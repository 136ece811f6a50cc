"""Independent truth: brute force in exact fractions, sharing no code with the product."""

import functools
import itertools
import math
import operator
from fractions import Fraction


def exact(number):
    return number if number is None or number == math.inf else Fraction(str(number))


@functools.lru_cache(maxsize=256)
def reachable_loads(times, m):
    """The loads of every schedule, in falling order."""
    if not times:
        return {(0,) * m}
    return {
        tuple(sorted((*loads[:i], loads[i] + times[-1], *loads[i + 1 :]), reverse=True))
        for loads in reachable_loads(times[:-1], m)
        for i in range(m)
        if i == 0 or loads[i] != loads[i - 1]
    }


def least_makespan(times, rates, budget):
    """The least makespan of these jobs within the budget, or None if there is none."""
    rates = sorted(rates)  # since the larger loads belong on the cheaper machines
    feasible = (
        loads[0]
        for loads in reachable_loads(tuple(times), len(rates))
        if budget is None or sum(map(operator.mul, rates, loads)) <= budget
    )
    return min(feasible, default=None)


def numbers(instance):
    """Times, penalties, rates and budget, as ints where whole and else as fractions."""
    p, e, r = (
        [x if isinstance(x, int) else exact(x) for x in column]
        for column in (instance.processing_times, instance.penalties, instance.rates)
    )
    return p, e, r, exact(instance.energy_budget)


def accepted_set_cost(instance, accepted, stretch=1):
    """stretch·C*(A) + E(R), or infinity if A does not fit the budget."""
    p, e, r, budget = numbers(instance)
    makespan = least_makespan([p[j] for j in accepted], r, budget)
    if makespan is None:
        return math.inf
    return stretch * makespan + sum(e[j] for j in range(len(p)) if j not in accepted)


def accepted_sets(instance):
    """Every set that holds the jobs with an infinite penalty."""
    choices = [[[j]] if e == math.inf else [[], [j]] for j, e in enumerate(instance.penalties)]
    return [tuple(itertools.chain(*chosen)) for chosen in itertools.product(*choices)]


def optimum(instance):
    return min(accepted_set_cost(instance, subset) for subset in accepted_sets(instance))


def cost_of(instance, assignment):
    """The exact cost of an assignment, which must be feasible."""
    p, e, r, budget = numbers(instance)
    loads = [sum(p[j] for j, k in enumerate(assignment) if k == i) for i in range(len(r))]
    assert budget is None or sum(a * b for a, b in zip(r, loads, strict=True)) <= budget
    return max(loads) + sum(e[j] for j, k in enumerate(assignment) if k == -1)


def general_numbers(instance):
    """Speeds and release times as fractions, whether or not the instance gives them."""
    speeds = [exact(s) for s in instance.speeds or [1] * instance.m]
    return speeds, [exact(a) for a in instance.release_times or [0] * instance.n]


def general_schedules(instance):
    """Each feasible assignment with its makespan and its penalty, for speeds and release times.

    A machine ends at the latest of: a release time, plus all its work that is released no earlier.
    """
    (p, e, r, budget), (s, a) = numbers(instance), general_numbers(instance)

    @functools.cache
    def end_and_energy(i, jobs):
        ends = (a[j] + sum(p[k] for k in jobs if a[k] >= a[j]) / s[i] for j in jobs)
        return max(ends, default=0), r[i] * sum(p[j] for j in jobs) / s[i]

    places = [range(0 if penalty == math.inf else -1, len(r)) for penalty in e]
    for assignment in itertools.product(*places):
        jobs = [tuple(j for j, k in enumerate(assignment) if k == i) for i in range(-1, len(r))]
        ends, energies = zip(*itertools.starmap(end_and_energy, enumerate(jobs[1:])), strict=True)
        if budget is None or sum(energies) <= budget:
            yield assignment, max(ends), sum(e[j] for j in jobs[0])


def general_costs(instance):
    """The cost of each feasible assignment."""
    return {places: end + penalty for places, end, penalty in general_schedules(instance)}


def completion_costs(instance):
    """The total completion time plus penalties of each feasible assignment."""
    (p, _, _, _), (s, _) = numbers(instance), general_numbers(instance)

    @functools.cache
    def least_sum(jobs):
        orders = (
            itertools.permutations(p[j] for j in jobs)
            if len(jobs) < 4
            else [sorted(p[j] for j in jobs)]
        )
        return min(sum(itertools.accumulate(order)) for order in orders)

    return {
        places: penalty
        + sum(
            least_sum(tuple(j for j, k in enumerate(places) if k == i)) / speed
            for i, speed in enumerate(s)
        )
        for places, _, penalty in general_schedules(instance)
    }

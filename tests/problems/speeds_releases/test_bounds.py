"""Each bound for speeds and release times alone, against brute force."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import strategies as st

import rejsched
from generators import generate
from rejsched import Instance
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared import equal_speeds_rounding
from rejsched.problems.shared import fluid_with_speeds as fluid
from rejsched.problems.speeds_releases import dp, earnings, load_search, placing
from rejsched.problems.speeds_releases.building import Builder
from rejsched.problems.speeds_releases.candidates import Candidates
from rejsched.problems.speeds_releases.cuts import Cuts, Detail
from rejsched.problems.speeds_releases.dominance import Dominance
from rejsched.problems.speeds_releases.earnings import GroupPrices, Groups
from rejsched.problems.speeds_releases.float_instance import in_floats
from rejsched.problems.speeds_releases.master import Penalties
from rejsched.problems.speeds_releases.steering import Steering, Tuning
from rejsched.problems.speeds_releases.tail_program import TailProgram
from rejsched.problems.speeds_releases.tails import TailPrices, Tails
from rejsched.problems.speeds_releases.tree import Tree
from rejsched.problems.speeds_releases.unequal_speeds import PairSolver
from rejsched.runtime.best_so_far import BestSoFar
from rejsched.runtime.deadline import NEVER
from tests import truth
from tests.problems.searches import random_search
from tests.strategies import general_instances


def schedules(instance):
    """The whole-number form, and each schedule's places, makespan and penalty in its terms."""
    problem = UniformInstance.of(instance)
    ranks = np.append(np.argsort(problem.machines), -1)
    return problem, [
        (ranks[list(places)], int(makespan / problem.unit), int(penalty / problem.unit))
        for places, makespan, penalty in truth.general_schedules(instance)
    ]


@random_search(100, general_instances())
def test_the_fluid_and_late_jobs_bounds(instance):
    problem, found = schedules(instance)
    optimum, relaxed = min(t + e for _, t, e in found), fluid.fluid_of_all_jobs(problem)
    assert relaxed.makespan + relaxed.penalty <= optimum
    assert fluid.late_jobs_bound(problem) <= optimum


@random_search(100, general_instances(max_jobs=4))
def test_no_completion_costs_less_than_its_bound(instance):
    problem, found = schedules(instance)
    bound = dp.CompletionBound(problem)
    for places, makespan, penalty in found:
        partial = dp.PartialSchedule(0, (0,) * (problem.m + 1), 0)
        for done, job in enumerate(problem.by_release, 1):
            partial = dp._extended(problem, partial, job, int(places[job]))
            assert bound(partial, done) <= makespan + penalty
            assert partial.energy <= bound.budgets[done]


@random_search(100, general_instances(), st.sampled_from([2, 50, 10**6]), st.booleans())
def test_trimming_adds_less_than_two_sides_a_job(instance, share, prunes):
    problem, found = schedules(instance)
    optimum, best = min(t + e for _, t, e in found), BestSoFar(problem, NEVER)
    best.stats |= dict.fromkeys(("states_kept", "widest_layer", "states_trimmed"), 0)
    side = optimum // share + 1
    limit = optimum + 2 * problem.n * (side - 1)
    dp.Recurrence(best, prunes).run(side, limit)
    assert best.cost <= limit


def least_makespans(found):
    """Of each set that has a schedule."""
    least = {}
    for places, makespan, _ in found:
        least[tuple(places >= 0)] = min(makespan, least.get(tuple(places >= 0), makespan))
    return [(np.array(jobs, dtype=bool), makespan) for jobs, makespan in least.items()]


@random_search(100, general_instances(), st.integers(0, 2**32), st.sampled_from([1, 7, 5000]))
def test_any_prices_give_a_valid_cut(instance, seed, ticks):
    (problem, found), rng = schedules(instance), np.random.default_rng(seed)
    makespans, jobs = sorted({t for _, t, _ in found}), in_floats(problem)
    groups = Groups(problem, jobs, rng.random(problem.n) < 0.8, rng.choice([0, 12]))
    groups.is_whole &= rng.random(len(groups.is_whole)) < 0.6
    energy_price = rng.choice([0, rng.random()]) / (jobs.energies.max() or 1)
    prices = GroupPrices(rng.random(len(groups.firsts)), energy_price)
    capacities = groups.capacities(prices, makespans, NEVER, ticks)
    for places, makespan, _ in found:
        weight = sum(map(Fraction, groups.job_prices(prices)[places >= 0]))
        assert weight <= Fraction(capacities[makespans.index(makespan)])


@pytest.mark.parametrize("most_phases", [1, 2, 32])
@pytest.mark.parametrize("seed", range(6))
def test_capacities_with_release_times_between_two_units_of_work(monkeypatch, seed, most_phases):
    """On one machine they are the most that any set earns, if every phase has its table."""
    monkeypatch.setattr(earnings, "_MOST_PHASES", most_phases)
    rng = np.random.default_rng(seed)
    lengths, releases = 15 * rng.integers(1, 4, 6), rng.integers(0, 90, 6)
    instance = Instance(lengths, [9] * 6, [1], speeds=[1.1], release_times=releases)
    problem, found = schedules(instance)
    groups = Groups(problem, in_floats(problem), np.ones(6, bool), 12, critical=[300.0])
    prices, makespans = GroupPrices(rng.random(6), 0.0), list(range(0, problem.horizon, 7))
    pi, capacities = groups.job_prices(prices), groups.capacities(prices, makespans, NEVER)
    most = [max(pi[places >= 0].sum() for places, t, _ in found if t <= end) for end in makespans]
    assert (capacities >= most).all() and (np.diff(capacities) >= 0).all()
    assert most_phases < 32 or capacities == pytest.approx(most)


def pooled_tails(problem, pools):
    with patch("rejsched.problems.speeds_releases.tails._MOST_PAIRS", pools * problem.n):
        return Tails(problem, in_floats(problem))


@random_search(600, general_instances(), st.integers(0, 2**32), st.booleans(), st.integers(1, 4))
def test_any_prices_of_tails_give_a_valid_cut(instance, seed, are_best, pools):
    (problem, found), rng = schedules(instance), np.random.default_rng(seed)
    makespans, tails = sorted({t for _, t, _ in found}), pooled_tails(problem, pools)
    at = makespans[rng.integers(len(makespans))]
    starts = sorted({0, *(a + int(rng.choice([0, 0, 1])) for a in problem.releases[::2])})
    work = rng.choice([-1, 0, 0, 0.3, 1, 1e9], (len(starts), len(tails.paces)))
    prices = TailPrices(starts, work, rng.choice([-1, 0, 0.7]) / (tails.energies.max() or 1))
    if are_best and problem.n and (split := TailProgram(tails, NEVER).solve(at)):
        prices = split.prices
    pi, capacities = tails.cut(prices, at, makespans)
    assert (np.diff(capacities) >= 0).all()
    for places, makespan, _ in found:
        weight = sum(map(Fraction, pi[places >= 0]))
        assert weight <= Fraction(capacities[makespans.index(makespan)])


def test_a_pool_has_the_room_of_all_its_machines():
    """By the time 6, machines that take 2, 3 and 6 for a unit of work do 3, 2 and 1 units."""
    problem = UniformInstance.of(Instance([1] * 9, [math.inf] * 9, [1] * 3, speeds=[3, 2, 1]))
    assert problem.paces == [2, 3, 6]
    makespans, prices = [*range(13)], TailPrices([0], np.ones((1, 1)), 0.0)
    _, capacities = pooled_tails(problem, 1).cut(prices, 6, makespans)
    for t, capacity in zip(makespans, capacities, strict=True):
        assert t // 2 + t // 3 + t // 6 <= capacity <= t + 2.001


@pytest.mark.slow
def test_tails_bound_many_jobs_on_many_different_machines():
    instance = generate("shops", 20_000, 200, seed=8801, repeat=5, releases="daily")
    assert rejsched.solve(instance, gap=0.02, time_limit=300).stats.get("stopped") is None


def test_a_price_that_underflows_rules_out_no_feasible_set():
    instance = Instance([2, 3], [math.inf] * 2, [5, 2**54 + 3], 25, release_times=[0, 1])
    problem = UniformInstance.of(instance)
    cuts = Cuts(problem, jobs := in_floats(problem), 10, NEVER)
    cuts.record_tails(Tails(problem, jobs), TailPrices([0], np.zeros((1, 2)), 5e-324), 5)
    assert cuts.least_makespan(problem.must) <= 5


def test_the_cut_from_tails_knows_the_work_that_arrives_late():
    instance = generate("shops", 2000, 5, releases="daily", budget="unlimited", speeds="equal")
    problem = UniformInstance.of(replace(instance, penalties=[math.inf] * 2000))
    jobs, pace = [*zip(problem.lengths, problem.releases, strict=True)], problem.paces[0]
    least = max(t + sum(p for p, a in jobs if a >= t) * pace // 5 for t in set(problem.releases))
    tails = Tails(problem, in_floats(problem))
    prices = TailProgram(tails, NEVER).solve(least - 1).prices
    pi, capacities = tails.cut(prices, least - 1, [least - 1])
    assert pi.sum() > capacities[0]


def test_the_cut_from_tails_does_not_price_optional_jobs_like_those_that_must_run():
    """There is room for the 5 required jobs and for 2 of the 2,995 others."""
    penalties, releases = [math.inf] * 5 + [3] * 2995, [0] * 2999 + [1]
    problem = UniformInstance.of(Instance([1] * 3000, penalties, [1], release_times=releases))
    tails = Tails(problem, jobs := in_floats(problem))
    pi, capacities = tails.cut(TailProgram(tails, NEVER).solve(7).prices, 7, [7])
    assert np.minimum(pi, jobs.penalties).sum() - capacities[0] == pytest.approx(3 * 2993)


@random_search(
    100, general_instances(max_jobs=4), st.sampled_from([0, 2, 12]), st.sampled_from([3, 5000])
)
def test_cuts_spare_every_schedule_also_after_their_steps_are_halved(instance, whole_jobs, ticks):
    problem, found = schedules(instance)
    jobs, costs = in_floats(problem), sorted(t + e for _, t, e in found)
    cuts = Cuts(problem, jobs, max(t for _, t, _ in found), NEVER)
    at = min(found, key=lambda one: one[1] + one[2])[1]
    cuts.add(at, Penalties(jobs.penalties, 2 * jobs.penalties), Detail(whole_jobs, ticks), 0, 0.0)
    for most in costs[-1], costs[len(costs) // 8]:
        cuts.refine(math.nextafter(most / jobs.scale, math.inf))
        for places, makespan, penalty in found:
            if makespan + penalty <= most:
                for decided in (places >= 0, places < 0), (problem.must, places < -1):
                    bounds = cuts.bounds(*decided, step := cuts.steps(makespan, makespan))
                    rounded = cuts.rounded_up(bounds.max(axis=0), step)
                    assert Fraction(rounded.max()) * jobs.scale <= makespan + penalty
                    cutoff = math.nextafter((makespan + penalty) / jobs.scale, math.inf)
                    assert bounds.max() <= cuts.ceilings(cutoff, step)
                assert cuts.least_makespan(places >= 0) <= makespan
                assert cuts.lows[cuts.first_open((places >= 0) @ cuts.prices[-1], -1)] <= makespan


def kinds(problem, accepted):
    return sorted((problem.lengths[j], problem.releases[j]) for j in np.flatnonzero(accepted))


def is_closed(problem, accepted):
    """No rejected job could take an accepted one's place at no loss. Ties go by index."""
    penalties = (-e for e in problem.penalties)
    jobs = [*zip(problem.lengths, problem.releases, penalties, strict=True)]
    return not any(
        all(x <= y for x, y in zip(jobs[i], jobs[j], strict=True)) and (jobs[i], i) < (jobs[j], j)
        for i in np.flatnonzero(~accepted)
        for j in np.flatnonzero(accepted)
    )


@random_search(100, general_instances())
def test_some_optimal_set_is_closed_and_dominance_keeps_every_closed_one(instance):
    problem, found = schedules(instance)
    optimum, dominance = min(t + e for _, t, e in found), Dominance(problem)
    assert any(is_closed(problem, places >= 0) for places, t, e in found if t + e == optimum)
    sets = np.array([*itertools.product([False, True], repeat=problem.n)], dtype=bool)
    assert dominance.may_be_closed(sets).tolist() == [is_closed(problem, own) for own in sets]
    for accepted, first in zip(sets, dominance.first(sets) > 0, strict=True):
        assert kinds(problem, first) == kinds(problem, accepted)
        assert not is_closed(problem, accepted) or (first == accepted).all()


def test_equal_penalties_raise_a_bound_to_a_whole_number_of_rejected_jobs():
    """The budget leaves room for 2.5 of the five jobs."""
    problem = UniformInstance.of(Instance([2] * 5, [90] * 5, [1], 5, release_times=[0] * 4 + [1]))
    cuts = Cuts(problem, jobs := in_floats(problem), 20, NEVER)
    cuts.prices, cuts.capacities = jobs.penalties[None], cuts.capacities + 2.5 * 90
    assert cuts.root_bounds()[0].min() == pytest.approx(270)


@random_search(
    400, general_instances(), st.sampled_from([1, 2, 1000]), st.integers(0, 9), st.booleans()
)
def test_the_tree_lists_each_closed_set_that_beats_the_best_cost(
    instance, most_sets, rank, is_wild
):
    """No schedule is ever offered, so the tree has to hand over every such set."""
    problem, found = schedules(instance)
    best, costs = BestSoFar(problem, NEVER), sorted({t + e for _, t, e in found})
    best.cost = costs[min(rank, len(costs) - 1)] + 1
    cuts = Cuts(problem, in_floats(problem), best.cost, NEVER)
    sets = Candidates(best, Builder(best, cuts))
    tree = Tree(sets, Steering(sets, Tuning(listed=(2 * most_sets, 0, 2000), most_sets=most_sets)))
    if is_wild:
        rng = np.random.default_rng(rank)
        tree.steering.ties = lambda hints, usual, jobs, *_: rng.random(len(jobs)) < 0.5
    while tree.bound < best.cost:
        tree.step()
        assert min(tree.bound, sets.bound) <= costs[0]
    lows = {tuple(one.accepted): one.low for one in sets.waiting}
    for places, makespan, penalty in found:
        if makespan + penalty < best.cost and is_closed(problem, places >= 0):
            assert lows[tuple(places >= 0)] <= makespan


@random_search(100, general_instances(), st.integers(0, 2**32), st.sampled_from([0, 12]))
def test_neither_pouring_nor_the_search_on_loads_rules_out_a_schedule(instance, seed, whole_jobs):
    (problem, found), rng = schedules(instance), np.random.default_rng(seed)
    jobs = in_floats(problem)
    placer = placing.SetPlacer(problem, jobs, NEVER)
    for accepted, makespan in least_makespans(found)[-4:]:
        assert placer.least_makespan(accepted, 0, problem.horizon) <= makespan
        groups = Groups(problem, jobs, accepted, whole_jobs)
        if load_search.applies(groups, makespan):
            prices = jobs.lengths * rng.random(problem.n), rng.random() / (jobs.energies.max() or 1)
            assert not load_search.rules_out(groups, makespan, prices, 30, NEVER)


@pytest.mark.slow
def test_the_search_on_loads_branches_to_rule_out_what_no_cut_can():
    """At each set's least makespan it must fail, and one unit below it should succeed."""
    alone = branching = 0
    for seed in range(12):
        instance = generate("bulky", 7, 3, seed=seed, release_spread=0.3, tightness=0.8)
        problem, found = schedules(instance)
        jobs = in_floats(problem)
        for accepted, makespan in least_makespans(found)[-8:]:
            groups, prices = Groups(problem, jobs, accepted, 12), (jobs.lengths, 0.0)
            assert not load_search.rules_out(groups, makespan, prices, 100, NEVER)
            alone += load_search.rules_out(groups, makespan - 1, prices, 1, NEVER)
            branching += load_search.rules_out(groups, makespan - 1, prices, 100, NEVER)
    assert 0 < alone < branching


@random_search(
    100,
    general_instances(),
    st.integers(0, 2**32),
    st.sampled_from(placing.SetPlacer.rules),
    st.sampled_from([0, 2000]),
)
def test_branching_decides_each_set_at_its_least_makespan(instance, seed, rule, cells):
    """At any prices, from either end, and with tables of any size."""
    (problem, found), rng = schedules(instance), np.random.default_rng(seed)
    floats = in_floats(problem)
    placer = placing.SetPlacer(problem, floats, NEVER)
    energy_price = rng.choice([0, rng.random()]) / (floats.energies.max() or 1)
    prices = floats.lengths * rng.choice([1, rng.random()], problem.n), energy_price
    placer.rules, placer.table_cells = [rule], cells
    for accepted, makespan in least_makespans(found):
        assignment = placer.decide(accepted, makespan, prices, 10).schedule
        penalty = sum(e for e, kept in zip(problem.penalties, accepted, strict=True) if not kept)
        assert problem.cost(assignment) == makespan + penalty
        assert not makespan or placer.decide(accepted, makespan - 1, prices, 10).is_impossible


@random_search(100, general_instances(max_jobs=4))
def test_the_linear_program_of_rounding_at_each_schedules_thresholds(instance):
    problem, found = schedules(instance)
    p, a, e, cheapest = problem.lengths, problem.releases, problem.penalties, {}
    for places, makespan, penalty in found:
        ends = [a[j] + p[j] * problem.paces[i] for j, i in enumerate(places) if i >= 0]
        pair = max(ends, default=0), max((e[j] for j in np.flatnonzero(places < 0)), default=0)
        cheapest[pair] = min(makespan + penalty, cheapest.get(pair, math.inf))
    for pair in sorted(cheapest, key=cheapest.get)[:3]:
        assert PairSolver(problem, NEVER)(*pair)[0] <= cheapest[pair]
        if len(set(problem.paces)) == 1:
            value, assignment = equal_speeds_rounding.solve_pair(problem, *pair)
            assert value <= cheapest[pair] and problem.cost(assignment) <= value + sum(pair)

"""Families are reproducible, keep to their ranges and refuse bad parameters."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import rejsched
from generators import FAMILIES, generate, known_optimum
from tests import truth

RANDOM = ["independent", "correlated", "coarse", "heavy_tail", "bulky"]


def data(instance):
    columns = (instance.processing_times, instance.penalties, instance.rates)
    return (*map(list, columns), instance.energy_budget)


def jobs(family, m=4, **parameters):
    instance = generate(family, 4000, m, **parameters)
    return np.array(instance.processing_times), np.array(instance.penalties)


@pytest.mark.parametrize("family", FAMILIES)
def test_an_instance_depends_on_its_arguments_alone(family):
    first = data(generate(family, 40, 3, seed=5, repeat=2))
    np.random.seed(1)
    others = [data(generate(family, 40, 3, seed=s, repeat=r)) for s, r in [(6, 2), (5, 3), (2, 5)]]
    assert data(generate(family, 40, 3, seed=5, repeat=2)) == first
    assert first not in others
    assert (len(first[0]), len(first[1]), len(first[2])) == (40, 40, 3)


def test_instances_stay_the_same_from_release_to_release():
    """Stored results name instances by their parameters, so a change here would falsify them."""
    sizes = {"bad_lpt": 5}
    assert {family: data(generate(family, sizes.get(family, 3), 2)) for family in FAMILIES} == {
        "independent": ([499, 216, 527], [1078, 995, 1899], [9, 10], 5899),
        "correlated": ([347, 513, 542], [448, 614, 643], [9, 10], 6659),
        "coarse": ([598, 910, 835], [317, 770, 1403], [1, 2], 1757),
        "heavy_tail": ([1023, 156, 168], [205, 2927, 28], [2, 3], 1683),
        "bulky": ([19536, 7647, 4669], [15, 22, 13], [10, 7], 135371),
        "pairs": ([90030, 70346, 44691], [90496, 68938, 43372], [10, 2], 1082753),
        "two_sizes": ([26830, 59388, 68065], [25642, 68870, 86966], [5, 1], 180511),
        "bimodal": ([46949, 43425, 83506], [46018, 38002, 66979], [3, 7], 730296),
        "triplets": ([67868, 36484, 35588], [54714, 27359, 28757], [7, 6], 800456),
        "steep": ([69467, 79660, 64886], [50345, 54003, 48619], [105, 26], 10373210),
        "subset": ([73836, 28110, 75035], [66342, 25014, 67430], [2, 10], 615893),
        "shops": ([102, 102, 137], [73.88, 73.88, 73.88], [5, 17], 1687),
        "planted": ([1004, 502, 502], [663, 584, 716], [4, 8], 6024),
        "bad_approx1": ([1, 1, 36000], [2999, 2999, 18000], [9, 10], None),
        "bad_approx2": ([1, 72000, 1], [9000, 36000, 9000], [7, 9], None),
        "bad_approx3": ([2, 3, 30000], [24001, 30000, 30000], [1, 1], 3),
        "bad_ptas": ([1, 1, 108000], [3000, 3000, 54000], [1, 10], None),
        "bad_list": ([396, 396, 792], [math.inf] * 3, [1, 1], None),
        "bad_lpt": ([738, 1107, 738, 1107, 738], [math.inf] * 5, [1, 1], None),
    }


def test_spellings_of_one_value_give_one_instance():
    plain = data(generate("independent", 9, 2, tightness=0.25, p_max=50))
    for spelled in (
        {"tightness": "1/4", "p_max": 50.0},
        {"P_MAX": "50", "Tightness": Fraction(1, 4), "rates": "Mixed", "p_min": 1},
        {"tightness": np.float64(0.25), "p_max": np.int64(50), "rejection": "true"},
    ):
        assert data(generate("Independent", 9, 2, **spelled)) == plain


def test_independent_ranges():
    p, e = jobs("independent", p_min=5, p_max=9, e_max=40)
    assert (set(p), set(e)) == (set(range(5, 10)), set(range(1, 11)))
    assert abs(np.corrcoef(p, e)[0, 1]) < 0.06


def test_correlated_penalties_follow_the_times():
    p, e = jobs("correlated")
    assert (e == (2 * p + 200) // 4 + 1).all()


def test_coarse_ranges():
    p, e = jobs("coarse")
    assert (p.min(), p.max()) == (500, 1000)
    assert ((4 * e / p).min(), (4 * e / p).max()) == pytest.approx((1, 4), abs=0.02)


def test_heavy_tail_is_log_normal():
    p, e = jobs("heavy_tail", floats=True)
    moments = [f(np.log(column)) for column in (p, 4 * e) for f in (np.mean, np.std)]
    assert moments == pytest.approx([5, 1.2, 6, 2], abs=0.1)


def test_bulky_has_a_few_dear_jobs():
    p, e = jobs("bulky")
    assert 2000 <= p.min() < p.max() <= 20_000
    assert (((e >= 1) & (e <= 60)) | ((e >= 5000) & (e <= 30_000))).all()
    assert (e > 60).mean() == pytest.approx(0.15, abs=0.02)


@pytest.mark.parametrize("family", RANDOM)
def test_families_resemble_the_reference_instances(family, generated_data):
    lines = map(json.loads, (generated_data / "suite.jsonl").read_text().splitlines())
    own = (line["instance"] for line in lines if line["name"].startswith(family))
    reference = max(own, key=lambda instance: len(instance["penalties"]))
    ours = jobs(family, len(reference["rates"]))
    for column, name in zip(ours, ("processing_times", "penalties"), strict=True):
        quartiles = np.percentile(reference[name], [25, 50, 75])
        assert np.percentile(column, [25, 50, 75]) == pytest.approx(quartiles, rel=0.2, abs=1)


@pytest.mark.parametrize("family", RANDOM)
def test_floats_are_all_distinct(family):
    for column in jobs(family, floats=True):
        assert len(set(column)) == len(column)


def test_rates_are_equal_or_really_mixed():
    for seed in range(30):
        assert len(set(generate("coarse", 1, 3, seed=seed, rates="equal").rates)) == 1
        assert set(generate("coarse", 1, 2, seed=seed, rate_min=0, rate_max=1).rates) == {0, 1}


@pytest.mark.parametrize("family", [*RANDOM, "planted"])
@pytest.mark.parametrize("tightness", [0.1, 0.7, 1, 2.5])
def test_tightness_is_the_budget_over_the_energy_of_an_even_spread(family, tightness):
    instance = generate(family, 200, 3, tightness=tightness)
    even = sum(instance.processing_times) * sum(instance.rates) / 3
    assert instance.energy_budget / even == pytest.approx(tightness, rel=1e-4)


@pytest.mark.parametrize("family", [*RANDOM, "planted"])
@pytest.mark.parametrize("tightness", [1, None])
@pytest.mark.parametrize("rejection", [True, False])
def test_special_cases(family, tightness, rejection):
    instance = generate(family, 12, 3, tightness=tightness, rejection=rejection)
    assert (instance.energy_budget is None) == (tightness is None)
    assert {e == math.inf for e in instance.penalties} == {not rejection}


@pytest.mark.parametrize("floats", [False, True])
def test_without_rejection_the_tightest_budget_is_just_feasible(floats):
    for seed in range(10):
        instance = generate("coarse", 50, 3, seed=seed, rejection=False, tightness=0, floats=floats)
        p, _, rates, budget = truth.numbers(instance)
        assert 0 <= budget - min(rates) * sum(p) <= min(rates) * floats


def test_huge_numbers_do_not_overflow():
    given = {"p_mean": 10**6, "tightness": 0.01, "margin": 1}
    instance = generate("planted", 3000, 700, **given)
    assert min(instance.penalties) >= 1
    assert 0 < known_optimum("planted", 3000, 700, **given) < sum(instance.penalties)
    assert max(generate("correlated", 50, 1, slope=10**12, p_max=10**12).penalties) > 2**64


@pytest.mark.parametrize(
    ("family", "given", "message"),
    [
        ("independant", {}, "Did you mean 'independent'"),
        ("coarse", {"n": 0}, "n: 0 is outside"),
        ("coarse", {"n": 10**9}, "n: 1000000000 is outside"),
        ("coarse", {"m": 2.5}, "m: 2.5 is not a whole"),
        ("coarse", {"seed": -1}, "seed: -1"),
        ("coarse", {"repeat": True}, "repeat: True is not a number"),
        ("coarse", {"tightnes": 1}, "Did you mean 'tightness'"),
        ("coarse", {"tightness": -0.5}, "tightness: -0.5 is outside"),
        ("coarse", {"tightness": math.nan}, "tightness: nan"),
        ("coarse", {"tightness": "1/0"}, "tightness: '1/0' is not a number"),
        ("coarse", {"tightness": [1]}, "tightness: .* is not a number"),
        ("coarse", {"rates": "equal", "Rates": "mixed"}, "rates: given twice"),
        ("coarse", {"rates": "equl"}, "Did you mean 'equal'"),
        ("coarse", {"p_max": 100}, "p_min: 500 is above p_max, 100"),
        ("coarse", {"rate_min": 3, "rate_max": 3}, "mixed needs rate_min below"),
        ("planted", {"tightness": 0}, "below planted's limit"),
        ("planted", {"rejection": False}, "too low for planted without rejection"),
        ("bad_approx2", {"target_epsilon": 2}, "target_epsilon: 2 is outside"),
        ("bad_approx3", {"rates": "mixed"}, "rates: cannot be 'mixed'"),
    ],
)
def test_bad_arguments_are_named(family, given, message):
    with pytest.raises(rejsched.RejschedError, match=message):
        generate(family, **{"n": 5, "m": 2} | given)


@pytest.mark.parametrize("family", RANDOM)
def test_the_hard_kinds(family):
    p, e = jobs(family, resolution=1000)
    assert min(p.min(), e.min()) >= 1000 and len(set(p % 1000)) > 900 < len(set(e % 1000))
    p, _ = jobs(family, step=1009, off_step=5)
    assert list(np.flatnonzero(p % 1009)) == [0, 1, 2, 3, 4] and p.min() > 0
    with pytest.raises(rejsched.RejschedError, match="floats: resolution and step"):
        generate(family, 5, 2, floats=True, step=15)

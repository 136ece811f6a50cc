"""Wilcoxon's and Friedman's tests, against enumeration of the permutations."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import experiments
from experiments.report import rank_tests
from experiments.report.rank_tests import friedman, wilcoxon
from tests.report.folders import run, store


def pairs(costs):
    return pd.DataFrame({"cost": costs, "other": 100, "observation": range(len(costs))})


def enumerated(scores):
    """The share of all orders within the rows whose rank sums are at least as far apart."""
    ranks = stats.rankdata(scores, axis=1)
    orders = np.array(list(itertools.product(*map(itertools.permutations, ranks))))
    return np.mean((orders.sum(axis=1) ** 2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())


@pytest.mark.parametrize("seed", range(20))
def test_wilcoxon_agrees_with_all_choices_of_signs(seed):
    steps = np.random.default_rng(seed).integers(-2, 4, 1 + seed % 12)
    ranks = stats.rankdata(abs(steps[steps != 0]))
    seen = abs(np.sign(steps[steps != 0]) @ ranks)
    sums = [abs(np.dot(signs, ranks)) for signs in itertools.product((-1, 1), repeat=len(ranks))]
    assert wilcoxon(pairs(100 * 2.0**steps))[0] == pytest.approx(np.mean(np.array(sums) >= seen))


def test_eleven_equal_wins_of_fourteen():
    assert wilcoxon(pairs([50] * 11 + [200] * 3))[0] == pytest.approx(2 * 470 / 2**14)


def test_a_large_sample_takes_the_normal_distribution():
    costs = np.random.default_rng(0).integers(90, 113, 400)
    wanted = stats.wilcoxon((costs - 100) / (costs + 100)).pvalue
    assert wilcoxon(pairs(costs))[0] == pytest.approx(wanted)


@pytest.mark.parametrize(("wins", "p"), [(4, 0.125), (5, 0.0625)])
def test_a_few_wins_among_ties_are_not_significant(wins, p):
    assert friedman(pd.DataFrame([[1, 2]] * wins + [[1, 1]] * 20))[1] == pytest.approx(p)


@pytest.mark.parametrize("shape", [(9, 2), (5, 3), (3, 4), (2, 5)])
@pytest.mark.parametrize("seed", range(3))
def test_friedman_agrees_with_all_permutations(shape, seed, monkeypatch):
    scores = pd.DataFrame(np.random.default_rng(seed).integers(0, 3, shape) + range(shape[1]))
    wanted = enumerated(scores)
    assert friedman(scores)[1] == pytest.approx(wanted)
    monkeypatch.setattr(rank_tests, "_MOST_STEPS", 0)
    drawn = friedman(scores)[1]
    assert drawn == friedman(scores)[1] == pytest.approx(wanted, abs=4 * (wanted / 20_000) ** 0.5)


def test_the_post_hoc_test_names_the_winner_of_each_pair(tmp_path):
    costs = {"a": [100] * 8, "b": [110, 111] * 4, "c": [111, 110] * 4}
    runs = [run(i, label, None, own[i]) for label, own in costs.items() for i in range(8)]
    table = experiments.table(store(tmp_path, runs), "post_hoc").fillna("")
    assert table.to_numpy().tolist() == [
        ["a", "b", 8, 0, 0, 2 / 256, 6 / 256, "a"],
        ["a", "c", 8, 0, 0, 2 / 256, 6 / 256, "a"],
        ["b", "c", 4, 0, 4, 1, 1, ""],
    ]

"""Trials, sweeps, claims and baselines in the report, against values worked out by hand."""

import json
import math

import pytest
from scipy import stats

import experiments
from experiments.report import phrases
from experiments.report.rank_tests import holm
from rejsched import RejschedError
from tests.report.folders import run, store


def trials(instance, label, costs, **given):
    return [run(instance, label, None, cost, trial=k, **given) for k, cost in enumerate(costs)]


def test_repeating_trials_makes_no_comparison_more_certain(tmp_path):
    costs = [110, 120, 130, 140, 150, 160]
    runs = [run(i, "greedy") for i in range(7)] + trials(6, "many", [100, None])
    for i, cost in enumerate(costs):
        runs += [run(i, "once", None, cost), *trials(i, "many", [cost - 5, cost + 5] * 10)]
    table = experiments.table(store(tmp_path, runs), "against_baseline").set_index("algorithm")
    many, once = table.loc["many"], table.loc["once"]
    assert many["cheaper":].equals(once["cheaper":])
    # Of the 2^6 ways to sign six ranks, two are this extreme.
    assert (many.pairs, many.failed, many.p, many["Holm p"]) == (6, 1, 2 / 64, 4 / 64)
    (pooled,) = experiments.table(tmp_path, "trials").to_dict("records")
    interval = stats.ttest_1samp([cost / 100 for cost in costs], 0).confidence_interval()
    assert (pooled["95% low"], pooled["95% high"]) == pytest.approx(tuple(interval))
    assert (pooled["mean ratio"], pooled["best ratio"]) == pytest.approx((1.35, 1.3))
    deviation = 5 * math.sqrt(20 / 19)
    assert pooled["spread"] == pytest.approx(sum(deviation / cost for cost in costs) / 6)


def test_a_mean_of_decimals_ties_exactly(tmp_path):
    runs = [run(1, "greedy", None, 0.1, 0.1), *trials(1, "mine", [0.1] * 3, optimum=0.1)]
    row = experiments.table(store(tmp_path, runs), "against_greedy").iloc[0]
    assert (row.equal, row.p) == (1, 1)


def test_holm_steps_down_and_rounding_never_flatters():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])
    assert list(map(phrases.probability, [0.0501, 0.05, 1, 0])) == ["0.051", "0.05", "1", "<0.0001"]


def test_a_baseline_with_epsilon_is_met_at_the_same_one_or_its_finest(tmp_path):
    runs = [run(1, "ptas", 1, 200), run(1, "ptas", 0.5, 100), run(1, "dp2", 1, 100)]
    store(tmp_path, [*runs, run(1, "greedy", None, 110)])
    table = experiments.table(tmp_path, "against_baseline", baseline="ptas")
    assert list(table.change) == pytest.approx([-0.5, 0.1])
    (tmp_path / "provenance.json").write_text('{"merged": [{"baseline": "ptas"}]}')
    table = experiments.table(tmp_path, "against_baseline", algorithms="greedy")
    assert list(table.change) == pytest.approx([0.1])


@pytest.fixture
def swept(tmp_path):
    runs = []
    for alpha, cost in ((10, 150), (2, 110)):
        sweep = json.dumps({"label": "mine", "grid": {"alpha": alpha}})
        for size in (5, 50):
            given = {"sweep": sweep, "parameters": {"p_max": size}, "claim": "1.5"}
            given |= {"claimed_guarantee": 1.5, "violation": cost + size > 150}
            runs += trials(size, f"mine (alpha={alpha})", [cost + size] * 2, **given)
    return store(tmp_path, runs)


def test_options_and_family_parameters_get_a_table_and_a_figure(swept):
    table = experiments.table(swept, "sweep_alpha")
    assert (list(table.alpha), list(table.instances)) == ([2, 10], [2, 2])
    assert list(table["mean ratio"]) == pytest.approx([1.375, 1.775])
    table = experiments.table(swept, "family_p_max", algorithms="mine (alpha=2)")
    assert (list(table.p_max), list(table["mean ratio"])) == ([5, 50], [1.15, 1.6])
    assert len(experiments.figure(swept, "family_p_max").axes) == 2
    (panel,) = experiments.figure(swept, "family_p_max", shared_axes=True).axes
    heights = [[round(10**y, 6) for y in line.get_ydata()] for line in panel.lines]
    assert all(line in heights for line in ([0.15, 0.6], [0.55, 1], [0.5, 0.5]))
    assert {path.suffix for path in swept.iterdir()} == {".parquet"}


def test_families_that_only_share_a_label_are_no_sweep(tmp_path):
    kinds = [{"p_min": 1, "slope": 2}, {"p_min": 500, "factor_max": 4}]
    runs = [run(i, "greedy", family="hard", parameters=own) for i, own in enumerate(kinds)]
    with pytest.raises(RejschedError, match="no table 'family_p_min'"):
        experiments.table(store(tmp_path, runs), "family_p_min")


def test_a_claim_is_never_called_proven(swept):
    table = experiments.table(swept, "claims")
    assert (list(table.within), list(table.above)) == ([0, 2], [4, 2])
    (legend,) = experiments.figure(swept, "claims").legends
    keys = " ".join(text.get_text() for text in legend.texts)
    assert "claimed bound, not proven" in keys and "proven bound" not in keys
    with pytest.raises(RejschedError, match=r"no table 'violations'\. They give: outcomes, "):
        experiments.table(swept, "violations")

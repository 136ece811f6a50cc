"""The report's numbers, against values worked out by hand."""

import math

import pandas as pd
import pytest
from scipy import stats

import experiments
from experiments.report import phrases, sections, style
from experiments.report.axes import Excess
from experiments.report.statistics import matched
from experiments.report.study import Study
from rejsched.problems import ALGORITHMS
from tests.report.folders import LINE_BY_LINE, check, run, save_worst, store

CUT = {"finished": False, "status": "feasible", "runtime": 10.0}


class Report:
    def __init__(self, folder):
        self.folder = folder

    def rows(self, name):
        return experiments.table(self.folder, name).to_dict("records")

    def panel(self, name):
        return experiments.figure(self.folder, name).axes[0]

    def section(self, build):
        """For its sentences, which only the whole page shows, and that takes seconds to draw."""
        return build(Study.read(self.folder))


@pytest.fixture
def build(tmp_path):
    return lambda *rows, **instance_columns: Report(store(tmp_path, *rows, **instance_columns))


def has(row, wanted):
    return {name: row[name] for name in wanted} == pytest.approx(wanted, nan_ok=True)


def test_every_ending_is_counted(build):
    ends = [{}, {}, CUT, {"cost": None}, {"cost": None, "status": "not_applicable"}]
    ends += [{"cost": None, "status": status} for status in ("error", "error", "out_of_memory")]
    report = build([run(i, "approx1", 1, **end) for i, end in enumerate(ends)])
    assert list(report.rows("outcomes")[0].values()) == ["approx1", 8, 2, 1, 1, 1, 2, 0, 1, 0]
    assert [row["runs"] for row in report.rows("failures")] == [2, 1, 1]
    assert report.section(sections.outcomes).alarms == [
        "2 runs of approx1 ended in an error: see the table failures."
    ]


def test_a_violated_bound_is_an_alarm_with_its_instance(build):
    report = build([run("culprit", "approx2", 0.5, 160, violation=True)])
    section = report.section(sections.outcomes)
    assert "VIOLATED" in section.alarms[0]
    assert "approx2 at ε = 0.5 on culprit" in section.alarms[0]
    assert not section.headline


def test_a_contradiction_is_an_alarm(build):
    report = build([run("culprit", "exact")], contradiction=["9 is above 8"])
    assert "culprit (9 is above 8)" in report.section(sections.outcomes).alarms[0]


def test_audits_that_failed_are_counted(build):
    failed = {"instance": "2", "method": "ptas", "epsilon": 1, "message": "timeout"}
    report = build([run(1, "ptas", 1), run(2, "ptas", 1)], [check(1, "ptas", 1), failed])
    assert report.section(sections.audit).findings[0].startswith("1 audit did not complete")
    assert report.rows("audit")[0]["checks"] == 1


def test_summary_keeps_true_ratios_bounds_and_bad_families_apart(build):
    runs = [
        run(1, "approx2", 0.5, 100),
        run(2, "approx2", 0.5, 110),
        run(3, "approx2", 0.5, 180, **CUT),
        run(4, "approx2", 0.5, None),
        run(5, "approx2", 0.5, 120, optimum=None),
        run(6, "approx2", 0.5, 137, family="bad_approx2"),
        run(8, "approx2", 0.5, 137, family="renamed"),
        run(7, "approx2", 0.5, None, status="not_applicable"),
    ]
    constructed = [row["instance"] in "68" for row in runs]
    (row,) = build(runs, constructed=constructed).rows("summary")
    assert has(row, {"runs": 5, "unfinished": 1, "failed": 1, "with optimum": 4, "bound": 1.5})
    assert has(row, {"mean ratio": 1.3, "worst ratio": 1.8, "optimal": 0.25})
    assert has(row, {"mean to LB": 1.5, "worst to LB": 1.5, "median time": 0.01})


def test_a_median_of_runs_that_were_cut_short_is_no_time(build):
    runs = [run(1, "greedy"), run(2, "greedy", **CUT), run(3, "greedy", cost=None)]
    assert build(runs).rows("summary")[0]["median time"] == math.inf


def test_the_headline_figure_draws_the_same_instances_at_every_epsilon(build):
    runs = [run(1, "approx2", 1, 110), run(2, "approx2", 1, 130), run("lone", "approx2", 1, 190)]
    runs += [run(1, "approx2", 0.1, 100), run(2, "approx2", 0.1, 102)]
    for epsilon in (1, 0.1):
        runs += [run("bad", "approx2", epsilon, 170, family="bad_approx2")]
        runs += [run("open", "approx2", epsilon, 120, optimum=None)]
    report = build(runs)
    panels = {name: report.panel(name) for name in ("ratio_vs_epsilon", "ratio_upper_vs_epsilon")}

    def heights(name):
        lines = panels[name].lines
        return [[round(10**y, 6) for y in line.get_ydata()] for line in lines]

    bound, mean, worst = [0.1, 1], [0.01, 0.2], [0.02, 0.3]
    assert all(line in heights("ratio_vs_epsilon") for line in (bound, mean, worst))
    assert [0.5, 0.5] in heights("ratio_upper_vs_epsilon")


def test_a_sweep_keeps_only_the_kinds_that_cover_it():
    frame = pd.DataFrame({"kind": list("aaabbcd"), "x": [1, 2, None, 1, 2, 1, 1]})
    assert list(matched(frame, "x", ["kind"]).kind) == list("aaa")


def test_a_special_case_stays_out_of_the_sweep_over_budgets(build):
    runs = [
        run(t, "greedy", None, 110, tightness=t, parameters={"tightness": t}) for t in (0.5, None)
    ]
    runs.append(run("pcmax", "greedy", None, 190, tightness=None, parameters={"rejection": False}))
    report = build(runs)
    (chart,) = report.section(sections.ratios).charts
    panel = report.panel(chart)
    assert [name.get_text() for name in panel.get_xticklabels()] == ["0.5", "none"]
    assert max(max(line.get_ydata()) for line in panel.lines) == pytest.approx(-1)


def test_only_an_exact_hit_is_drawn_at_zero():
    scale = Excess.spanning([1, 1 + 1e-12, 2, math.inf, math.nan])
    hit, near, twice, endless = scale.place([1, 1 + 1e-12, 2, math.inf])
    assert hit < near == scale.low
    assert (twice, endless) == pytest.approx((0, scale.high))


def test_rounding_never_says_exactly():
    assert [phrases.ratio(x) for x in (1, 1 + 1e-9)] == ["1.00000", "<1.00001"]
    assert [phrases.share(x) for x in (0, 0.001, 0.999, 1)] == ["0%", "<1%", ">99%", "100%"]


def test_comparison_with_greedy_is_paired(build):
    pairs = [(100, 110), (1000, 1300), (100, 100), (210, 200), (50, 58)]
    runs = [run(i, "ptas", 1, ours, optimum=None) for i, (ours, _) in enumerate(pairs)]
    runs += [run(i, "greedy", None, theirs, optimum=None) for i, (_, theirs) in enumerate(pairs)]
    runs += [run("lost", "ptas", 1, None), run("lost", "greedy"), run("alone", "ptas", 1, 199)]
    report = build(runs)
    (row,) = report.rows("against_greedy")
    logs = [[math.log(cost) for cost in side] for side in zip(*pairs, strict=True)]
    low, high = map(math.expm1, stats.ttest_rel(*logs).confidence_interval())
    assert has(row, {"pairs": 5, "failed": 1, "cheaper": 3, "equal": 1, "dearer": 1})
    assert has(row, {"change": stats.gmean([a / b for a, b in pairs]) - 1})
    assert has(row, {"95% low": low, "95% high": high})
    assert row["verdict"] == "unclear"


def test_one_rule_gives_the_verdict_in_the_table_and_in_every_sentence(build):
    costs = {
        ("ptas", 1): [140 + i for i in range(20)],
        ("ptas", 0.5): [100 + i / 2 for i in range(20)],
        ("often", None): [119] * 19 + [400],  # the ranks say cheaper, and the mean dearer
        ("few", None): [100, 101, 102, 103, 104, 105],  # p is 1/32 before the correction
        ("same", None): [120] * 20,
    }
    runs = [run(i, "greedy", None, 120) for i in range(20)]
    runs += [run(i, *label, cost) for label, own in costs.items() for i, cost in enumerate(own)]
    report = build(runs)
    _, _, few, often, _ = table = report.rows("against_greedy")
    assert [(row["direction"], row["verdict"]) for row in table] == [
        ("dearer", "dearer"),
        ("cheaper", "cheaper"),
        ("cheaper", "unclear"),
        ("cheaper", "mixed"),
        ("neither", "equal"),
    ]
    assert few["95% high"] < 0 and few["p"] < 0.05 < few["Holm p"]
    assert often["change"] > 0 and often["Holm p"] < 0.05
    section = report.section(sections.against_baseline)
    assert section.headline == "In a paired test, greedy loses to ptas (schemes at ε = 0.5)."


def test_instances_that_share_their_jobs_are_one_observation(tmp_path):
    costs = [110, 111, 112, 130, 131, 132]
    runs = [run(i, "mine", None, cost, trial=0) for i, cost in enumerate(costs)]
    runs += [run(i, "greedy") for i in range(6)]
    store(tmp_path, runs, processing_times=[[1.0]] * 3 + [[2.0]] * 3)
    row = experiments.table(tmp_path, "against_greedy").iloc[0]
    assert (row.pairs, row.units, row.p, row.verdict) == (6, 2, 0.5, "unclear")
    means = [math.log(stats.gmean(own) / 100) for own in (costs[:3], costs[3:])]
    low, _ = stats.ttest_1samp(means, 0).confidence_interval()
    assert row["95% low"] == pytest.approx(math.expm1(low))
    _, high = stats.ttest_1samp([1.11, 1.31], 0).confidence_interval()
    assert experiments.table(tmp_path, "trials")["95% high"].item() == pytest.approx(high)


def test_our_fallback_is_not_shown_as_a_general_solvers_result(tmp_path):
    empty_handed = CUT | {"stats": '{"fallback": true}'}
    runs = [run(1, "milp"), run(2, "milp", None, 326, **empty_handed)]
    store(tmp_path, [*runs, run(2, "mine:own", None, 150, **empty_handed)])
    milp, own = experiments.table(tmp_path, "summary").to_dict("records")
    assert has(milp, {"runs": 2, "failed": 1, "unfinished": 0, "worst ratio": 1, "optimal": 0.5})
    assert has(own, {"failed": 0, "mean ratio": 1.5})
    assert list(experiments.table(tmp_path, "outcomes")["found nothing"]) == [1, 0]


@pytest.mark.parametrize("name", ["ratio_vs_n", "ratio_vs_epsilon"])
def test_shared_axes_keep_greedy(tmp_path, name):
    runs = [run(n, "approx2", e, 101, n=n) for n in (10, 20) for e in (1, 0.5)]
    store(tmp_path, runs + [run(n, "greedy", None, 110, n=n) for n in (10, 20)])
    figure = experiments.figure(tmp_path, name, algorithms=["greedy", "approx2"], shared_axes=True)
    keys = " ".join(text.get_text() for text in figure.legends[0].texts)
    assert "greedy" in keys and "approx2" in keys
    assert [0.1, 0.1] in [
        [round(10**y, 6) for y in one.get_ydata()] for one in figure.axes[0].lines
    ]


def test_a_label_with_a_gap_has_worst_cases_of_its_own(tmp_path):
    loose = {"method": "exact", "options": '{"gap": 0.5}', "guarantee": 1.5}
    store(tmp_path, [run(1, "exact"), run(1, "loose", None, 130, **loose)])
    save_worst(tmp_path, "a.json", "loose", None, 1.2, 1.5)
    (row,) = experiments.table(tmp_path, "worst_cases").to_dict("records")
    assert has(row, {"algorithm": "loose", "bound": 1.5, "worst found": 1.3})


def timed_runs(seconds, sizes):
    """Three families, of which each is twice as slow as the one before."""
    return [
        run(f"{family}{n}", "ptas", e, family=family, n=n, runtime=2**rank * seconds(n, e))
        for rank, family in enumerate("abc")
        for n in sizes
        for e in (1, 0.5, 0.1)
    ]


def test_exponents_are_recovered_despite_fixed_costs_families_and_time_limits(build):
    runs = timed_runs(lambda n, e: 1e-8 * n**1.5 / e**2 if n > 50 else 1e-5, (10, 20, 1000, 4000))
    runs.append(run("cut", "ptas", 0.5, family="a", n=10**4, **CUT))
    by_epsilon, by_size = build(runs).rows("runtime_exponents")
    assert has(by_epsilon, {"exponent": 2, "fits": 6, "from": 1, "to": 10})
    assert has(by_size, {"exponent": 1.5, "fits": 3, "from": 1000, "to": 4000, "not finished": 1})


def test_no_growth_is_fitted_to_fixed_costs(build):
    report = build(timed_runs(lambda n, e: 1e-3 + 1e-6 * n / e, (10, 20, 100)))
    reasons = [row["no fit, since"] for row in report.rows("runtime_exponents")]
    assert reasons == ["fixed costs may dominate"] * 2


def test_modes_are_compared_where_both_finished(build):
    lines = {"method": "approx1", "options": LINE_BY_LINE, "runtime": 1.0}
    runs = [run(i, "approx1", 1, cost) for i, cost in enumerate((110, 120, 190, 199))]
    runs += [run(i, "lines", 1, cost, **lines) for i, cost in enumerate((110, 100))]
    runs += [run(2, "lines", 1, 250, **lines | CUT)]
    audit = [check(i, "approx1", 1, proof_ratio=r) for i, r in enumerate((1.2, 1.4, 2, 2))]
    (row,) = build(runs, audit).rows("modes")
    assert has(row, {"instances": 2, "left out": 1, "same cost": 0.5, "speed-up": 100})
    assert has(row, {"bounded search": 1.15, "line by line": 1.05, "proof's guess": 1.3})


def test_audit_reports_slack_and_names_a_violation(build):
    audit = [check(1, "approx2", 1, "Lemma 10", 3, 4), check(2, "approx2", 1, "Lemma 10", 5, 4)]
    audit += [check(1, "approx2", 1, "Lemma 2", 0, 0), check(2, "approx2", 1, "Lemma 2", 1, 2)]
    report = build([run(1, "approx2", 1, 105), run(2, "greedy"), run(3, "approx2", 1, 150)], audit)
    second, tenth = report.rows("audit")
    assert has(second, {"violated": 0, "tight": 0.5, "least slack": 0, "median slack": 0.25})
    assert has(tenth, {"checks": 2, "violated": 1, "least slack": -0.2})
    assert "Lemma 10, by 1 run: approx2 at ε = 1 on 2" in report.section(sections.audit).alarms[0]
    (row,) = report.rows("audit_ratios")
    assert has(row, {"instances": 1, "proof's guess, mean": 1.2, "guess found, worst": 1.05})


def test_worst_cases_draw_on_bad_families_and_the_search(build, tmp_path):
    save_worst(tmp_path, "a.json", algorithm="approx2", epsilon=1, ratio=1.7, guarantee=2)
    save_worst(tmp_path, "b.json", algorithm="greedy", epsilon=None, ratio=1.4, guarantee=None)
    (tmp_path / "worst" / "torn.json").write_text('{"worst_case": {"algorithm": "approx2"}}')
    runs = [run(1, "approx2", e, 102) for e in (1, 0.5)] + [run(2, "approx2", 0.5, 300, **CUT)]
    runs += [run("trap", "approx2", e, 130, family="bad_approx2") for e in (1, 0.5)]
    report = build([*runs, run(1, "greedy", None, 105)])
    coarse, fine, greedy = report.rows("worst_cases")
    assert has(coarse, {"worst found": 1.7, "typical": 1.02, "worst instance": "worst/a.json"})
    assert has(fine, {"worst found": 1.3, "margin used": 0.6, "worst instance": "trap"})
    assert has(greedy, {"worst found": 1.4, "typical": 1.05, "bound": math.nan})
    assert ["torn.json" in alarm for alarm in report.section(sections.outcomes).alarms] == [True]


def test_solvers_are_compared_on_the_instances_that_all_ran(build):
    runs = [run(i, "exact", runtime=0.01) for i in range(5)]
    runs += [
        run(0, "milp", runtime=1.0),
        run(1, "milp", cost=110, **CUT),
        run(2, "milp", cost=None),
    ]
    report = build([*runs, run(0, "dp1")])
    exact, milp = report.rows("solvers")
    assert has(exact, {"runs": 3, "proved": 3, "median time": 0.01})
    assert has(milp, {"runs": 3, "proved": 1, "unproved": 1, "failed": 1, "worst gap": 0.1})
    assert [row["runs"] for row in report.rows("solvers_by_n")] == [1, 5, 3]
    cactus, profile = (report.panel(f"solvers_{name}").lines for name in ("cactus", "profile"))
    assert [line.get_ydata()[-1] for line in cactus[:2]] == [3, 1]
    seconds, proved = cactus[0].get_data()
    assert 10 ** seconds[proved > 0][0] == pytest.approx(0.01)
    factors, shares = profile[1].get_data()
    assert (10 ** factors[shares > 0][0], shares[-1]) == pytest.approx((100, 100 / 3))


def test_trivial_instances_show(build):
    runs = [run(i, "greedy", optimum=100 if i else None) for i in range(5)]
    facts = {
        "rejected_share": [None, 0, 0, 1, 0.2],
        "budget_binds": [None, None, True, True, False],
    }
    (row,) = build(runs, **facts).rows("instances")
    assert has(row, {"instances": 5, "with optimum": 4, "budget decided": 3, "budget binds": 2 / 3})
    assert has(row, {"mean rejected": 0.3, "none rejected": 0.5, "all rejected": 0.25})


def test_an_algorithm_keeps_its_look_whatever_else_ran(tmp_path):
    highs = {"method": "milp", "options": '{"solver": "highs"}'}
    runs = [run(1, "ptas", 1), run(1, "milp"), run(1, "highs", **highs), run(1, "mine:own")]
    many, one = Study.read(store(tmp_path, runs)), Study.read(store(tmp_path, runs[:1]))
    looks = [style.look(many, label) for label in many.labels.facts.index]
    assert all(len({look[part] for look in looks}) == 4 for part in ("color", "marker"))
    assert style.look(many, "ptas") == style.look(one, "ptas")


def test_every_built_in_algorithm_has_a_look_of_its_own(tmp_path):
    studies = {name: Study.read(store(tmp_path, [run(1, name)])) for name in ALGORITHMS}
    colours = {name: style.look(study, name)["color"] for name, study in studies.items()}
    assert len(set(colours.values())) == len(ALGORITHMS)
    assert (colours["greedy"], colours["exact"]) == ("#777777", "#332288")  # as in the study


def test_an_enclosed_best_guess_has_two_ends_and_an_early_stop_a_warning(build):
    bounds = {1: (110, 90), 0.5: (104, 102)}  # the first is below the optimum of 100
    runs = [
        run(i, "approx2", epsilon, cost, best_guess_bound=bounds[epsilon][i])
        for epsilon, cost in ((1, 110), (0.5, 104))
        for i in range(2)
    ]
    first = {"method": "approx2", "options": '{"search": "first"}', "best_guess_bound": 100}
    runs.append(run(0, "quick", 1, 120, **first))
    report = build(runs)
    coarse, _ = report.rows("best_guess")
    assert has(coarse, {"guess proved": 0.5, "mean at least": 0.05, "mean at most": 0.1})
    assert "For quick the search stopped as soon as" in report.section(sections.ratios).findings[-1]


def test_stopping_early_is_compared_on_the_same_instances(build):
    first = {"method": "approx2", "options": '{"search": "first"}'}
    best = {"runtime": 4.0, "best_guess_bound": 100}
    runs = [run(i, "approx2", 1, cost, **best) for i, cost in enumerate((100, 110, 190, 100))]
    runs += [run(i, "quick", 1, cost, runtime=1.0, **first) for i, cost in enumerate((120, 110))]
    report = build([*runs, run(3, "quick", 1, None, **first)])
    (row,) = report.rows("first_vs_best")
    assert has(row, {"pairs": 2, "failed": 1, "excess best": 0.05, "excess first": 0.15})
    assert has(row, {"extra cost": 0.1, "same cost": 0.5, "speed-up": 4, "time saved": 0.75})
    assert "adds 10% to the cost" in report.section(sections.best_guess).headline


def test_the_guesses_are_counted_on_the_instance_with_the_median_time(build):
    """Q = 1, 2, 5 and 12 give 1, 2, 2 and 2 guesses, as the job with e = 2 is tiny at Q = 12."""
    runs = [run(i, "approx2", 1, runtime=time) for i, time in enumerate((3.0, 2.0, 1.0))]
    jobs = {
        "processing_times": [[1.0], [5.0, 1.0], [1.0]],
        "penalties": [[1.0], [12.0, 2.0], [1.0]],
    }
    (row,) = build(runs, rates=[[1.0]] * 3, **jobs).rows("guesses")
    assert has(row, {"instance": "1", "time": 2, "log10 guesses": math.log10(7)})

"""No table or figure flatters a late run, a missing value, a refuted claim or an oracle."""

import json

import pytest

import experiments
import generators
from experiments.report import sections
from experiments.report.study import Study
from experiments.report.text_tables import as_markdown
from tests.report.folders import run, store

LATE = {"time_limit": 0.1, "runtime": 1.5, "time_to_best": 1.5}
TRACE = [{"seconds": 0.05, "cost": 120}, {"seconds": 1.5, "cost": 100}]


@pytest.fixture(scope="module")
def late(tmp_path_factory):
    """Only `punctual` ends in time. `traced` has 120 by then, and `slow` nothing."""
    runs = []
    for i in range(7):
        runs.append(run(i, "punctual", None, 110, time_limit=0.1))
        runs.append(run(i, "slow", None, 100, status="optimal", **LATE))
        runs.append(run(i, "traced", None, 100, status="optimal", trace=TRACE, **LATE))
    return store(tmp_path_factory.mktemp("late"), runs)


def printed(folder, name, **given):
    return as_markdown(experiments.table(folder, name, **given))


def test_a_late_run_is_marked_or_counts_with_its_best_in_time(late):
    text = printed(late, "results", measures=["gap", "best", "optimal"])
    assert "| 10 | **10%** | 0 | 0 | 0%§ | 0§ | 0§ | 20%‡ | 0‡ | 0‡ |" in text
    assert "§ Some runs answered after their time limit." in text
    integrals = experiments.table(late, "results", measures="primal_integral").iloc[0]
    assert integrals.tolist() == pytest.approx([0.01 + 0.09 / 11, 0.1, 0.05 + 0.05 / 6])


def test_a_late_run_is_never_ahead_of_a_punctual_one(late):
    ranks = experiments.table(late, "ranks")
    assert (list(ranks.algorithm), list(ranks.best)) == (["punctual", "traced", "slow"], [0] * 3)
    assert list(experiments.table(late, "post_hoc").winner) == ["punctual", "punctual", "traced"]
    paired = experiments.table(late, "against_baseline", baseline="punctual")
    assert (list(paired.cheaper), list(paired.verdict)) == ([0, 0], ["mixed", "dearer"])
    assert list(experiments.table(late, "summary").optimal) == [0, 0, 0]
    profile = experiments.figure(late, "profile").axes[0]
    assert [line.get_ydata()[-1] for line in profile.lines[:3]] == pytest.approx([100, 0, 100])


@pytest.mark.parametrize("name", ["ranks", "summary", "overview", "ratios", "against_baseline"])
def test_the_mark_stays_with_the_late_row_of_any_table(late, name):
    table = experiments.table(late, name, baseline="punctual")[::-1].reset_index(drop=True)
    rows = [line for line in as_markdown(table).splitlines() if line.startswith("|")]
    assert [row.split()[1] for row in rows if "§" in row] == ["slow"]


def test_late_runs_are_counted_and_shown_in_figures(late):
    outcomes = experiments.table(late, "outcomes")
    assert outcomes[["finished", "unfinished", "late"]].sum().tolist() == [7, 0, 14]
    (alarm,) = sections.outcomes(Study.read(late)).alarms
    assert alarm.startswith("14 runs of slow and traced answered late. Of these, 7 had a schedule")
    (legend,) = experiments.figure(late, "results").legends
    assert any("with late runs" in text.get_text() for text in legend.texts)
    panel = experiments.figure(late, "comparison", baseline="punctual").axes[0]
    assert [name.get_text() for name in panel.get_yticklabels()] == ["slow§", "traced"]


def test_a_late_record_is_a_record(tmp_path):
    exact = {"exact_cost": "100", "exact_bound": "0"}
    store(tmp_path, [run(1, "a", None, 100, None, trace=TRACE, **LATE | exact)], record=["105"])
    assert "| 1 | a | 100§ |" in printed(tmp_path, "records")


def test_a_missing_value_and_a_refuted_bound_are_marked_in_their_own_cells(tmp_path):
    runs = [run(i, "a", claimed_bound=222, stats=json.dumps({"k": 4} if i else {})) for i in (0, 1)]
    runs += [run(i, "b", None, 110, claimed_bound=90, stats='{"k": 2}') for i in (0, 1)]
    text = printed(store(tmp_path, runs), "results", measures=["gap", "bound", "stats.k"])
    assert "| 10 | **0%** | −122%¶ | 4† | 10% | **10%** | 2 |" in text
    assert "| a | 2 | −122%¶ | −122%¶ |" in printed(tmp_path, "bounds")


@pytest.mark.parametrize(("cpu_time", "warns"), [(0.08, True), (0.9, False), (None, False)])
def test_runs_that_got_little_of_a_core_are_a_warning(tmp_path, cpu_time, warns):
    store(tmp_path, [run(i, "a", runtime=1.0, cpu_time=cpu_time) for i in range(3)])
    alarms = sections.outcomes(Study.read(tmp_path)).alarms
    assert ["3 runs of a got only 8% of a core" in alarm for alarm in alarms] == [True] * warns


def test_an_oracle_gives_an_optimum_and_proves_none(tmp_path):
    claim = {"exact_cost": "100", "exact_bound": "0", "exact_claimed_bound": "100", "oracle": True}
    store(tmp_path, [run(1, "mine", status="optimal", late=False, claimed_bound=100, **claim)])
    findings = sections.instances(Study.read(tmp_path)).findings
    assert findings == ["The optimum is given by mine for 1 of 1 instance."]
    assert experiments.table(tmp_path, "results", measures="optimal").iloc[0, 0] == 0


def test_the_librarys_second_proofs_count_for_its_own_instances(tmp_path):
    records = list(generators.library("small").values())[:2]
    runs = [run(r.name, "greedy", None, float(r.best_known), float(r.best_known)) for r in records]
    value = [str(records[0].best_known), None]  # the second is a file of the same name
    store(tmp_path, runs, record=value, record_bound=value)
    assert experiments.table(tmp_path, "verification")["confirmed in library"].item() == 1
    first, second = sections.instances(Study.read(tmp_path)).findings
    assert "given by the library for 1" in first
    assert second == "Proved twice: 1 of these 2; the library holds the second proof of 1."


def test_a_summary_says_what_its_ratios_are_to(tmp_path):
    store(tmp_path, [run(1, "a", optimum=None), run(2, "b", n=5)])
    assert printed(tmp_path, "summary", algorithms="a").startswith("Cost over a lower bound,")
    text = printed(tmp_path, "summary", algorithms="b")
    assert text.startswith("Cost over the optimum,") and "| at optimum |" in text


def test_the_comparison_shows_exact_solvers_and_its_finding_gives_names(tmp_path):
    labels = [f"a heuristic with a long name, {k}" for k in "ab"]
    runs = [run(i, label) for i in range(9) for label in ("exact", *labels)]
    store(tmp_path, runs + [run(i, "greedy", None, 120) for i in range(9)])
    panel = experiments.figure(tmp_path, "comparison").axes[0]
    assert panel.get_yticklabels()[0].get_text() == "exact"
    assert " and ".join(labels) in sections.against_baseline(Study.read(tmp_path)).headline


def test_a_line_joins_only_sizes_of_the_same_families(tmp_path):
    families = {10: "a", 20: "a", 30: "b", 40: "a"}
    store(tmp_path, [run(n, "mine", None, 100 + n, n=n, family=f) for n, f in families.items()])
    lines = experiments.figure(tmp_path, "results").axes[0].lines
    assert [list(line.get_xdata()) for line in lines[-2:]] == [[0, 1, 3], [2]]


def test_two_versions_of_an_algorithm_look_different(tmp_path):
    store(tmp_path, [run(1, f"mine (v{k})", method="my:own") for k in (1, 2)])
    first, second = experiments.figure(tmp_path, "profile").axes[0].lines[:2]
    assert first.get_color() != second.get_color()


def test_the_axis_of_convergence_ends_near_the_least_gap(tmp_path):
    store(tmp_path, [run(i, "mine", None, 105) for i in range(3)])
    panel = experiments.figure(tmp_path, "convergence").axes[0]
    assert [name.get_text() for name in panel.get_yticklabels()] == ["0", "1%", "10%", "100%"]


def test_a_sweep_shows_gaps_and_names_its_best_punctual_setting(tmp_path):
    runs = []
    for k, cost, ending in ((1, 120, {}), (2, 110, {}), (3, 100, LATE)):
        sweep = json.dumps({"label": "mine", "grid": {"k": k}})
        runs += [run(i, f"mine (k={k})", None, cost, None, sweep=sweep, **ending) for i in range(4)]
    table = experiments.table(store(tmp_path, runs), "sweep_k")
    assert list(table.gap) == pytest.approx([0.2, 0.1, 0])
    assert "The best setting is mine (k=2), with a gap of 10%." in table.attrs["caption"]
    panel = experiments.figure(tmp_path, "sweep_k").axes[0]
    assert panel.get_ylabel() == "cost above the best known value"
    assert "per point: instances 4, runs 4" in panel.texts[0].get_text()

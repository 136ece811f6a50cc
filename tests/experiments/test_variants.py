"""A user's variant in the runner, the store and the search for worst cases."""

import json
import shutil
import sys
from dataclasses import replace

import pytest

import experiments
import rejsched
from experiments import check, rebuild
from experiments.init.__main__ import main as init
from experiments.store import read_instances
from experiments.store.results import read_results
from experiments.store.worst_cases import read_worst_cases
from experiments.worst import search_and_save
from tests.variants import cases

GRID = """\
instances:
  - {family: independent, n: 4, m: 2, e_max: 20000, repeats: 2, variant: "mine:Weighted"}
  - {family: independent, n: 4, m: 2, e_max: 20000, repeats: 2}
"""


@pytest.fixture
def mine(lab):
    return shutil.copy(cases.FOLDER / "weighted.py", lab.folder / "mine.py")


def test_a_variant_is_a_problem_of_its_own_and_its_code_counts(lab, inline, mine):
    lab.run(GRID + "algorithms: [exact, greedy, {name: local_search, seeds: 2}, milp]\n")
    runs = lab.runs.query("problem == 'mine:Weighted'")
    statuses = {"exact": "optimal", "greedy": "not_applicable"}
    assert list(runs.status) == [statuses.get(name, "feasible") for name in runs.algorithm]
    model = runs.query("algorithm == 'milp'")
    assert list(model.claimed_bound) == list(model.optimum) and model.guarantee.isna().all()
    for row in runs.dropna(subset="cost").itertuples():
        instance = replace(read_instances(lab.out)[row.instance], variant=cases.Weighted)
        assert row.optimum == min(cases.costs(instance).values())
        assert json.loads(row.terms).keys() == {"waiting", "penalty"}
    inline.count()
    mine.write_text(mine.read_text() + "\nCHANGED = True\n")
    lab.run()
    assert inline.count() == len(runs) == 10


@pytest.mark.slow
def test_a_folder_needs_the_variants_file_only_to_be_checked(lab, mine, monkeypatch):
    worst = "worst_cases: {algorithm: blind, variant: 'mine:Weighted', seconds: 0.5}\n"
    algorithms = "algorithms: [{name: 'mine:spt', label: blind}, 'trials:cheapest', exact]\n"
    lab.run(
        GRID.rpartition("  - ")[0].replace("e_max", "tightness: null, e_max") + algorithms + worst
    )
    assert lab.runs.ratio.notna().all() and lab.runs.sequences.notna().any()
    assert check.main([str(lab.out)]) == 2
    assert check.main([str(lab.out), "--variant", "mine:Weighted"]) == 0
    mine.unlink()
    monkeypatch.delitem(sys.modules, "mine")
    assert rebuild.main([str(lab.out)]) == 0
    assert "mine:Weighted" in (lab.out / "report.html").read_text(encoding="utf-8")
    assert "mine" not in sys.modules


def test_a_variant_of_a_notebook_runs_and_its_text_stays_text(lab):
    class Local(rejsched.Variant):
        def cost(self, instance, plan):
            return {"<b>&": plan.total_completion_time, "penalty": plan.penalty}

    def backwards(instance):
        return [list(range(instance.n))[::-1]]

    family = {"family": "independent", "n": 3, "m": 1, "tightness": None, "variant": Local}
    config = {"instances": family, "algorithms": [backwards, "exact"]}
    runs = experiments.run_experiment(config, 1, output=lab.out).set_index("algorithm")
    assert list(map(list, runs.sequences["backwards"])) == [[2, 1, 0]]
    assert runs.ratio["backwards"] > runs.ratio["exact"] == 1
    assert "<b>&" not in (lab.out / "report.html").read_text(encoding="utf-8")
    again = {"instances": {"results": str(lab.out)}, "algorithms": "exact"}
    with pytest.raises(rejsched.RejschedError, match="is only a name"):
        experiments.run_experiment(again, report=False, output=lab.folder / "again")


def test_files_get_the_variant_and_no_optimum_of_another_problem(lab, inline, mine):
    (data := lab.folder / "data").mkdir()
    rejsched.write(cases.THREE, data / "a.json")
    (data / "optima.csv").write_text("file,optimum\na.json,1\n")
    assert "only a name" in lab.run("instances: {files: data}\nalgorithms: exact\n", code=2)
    lab.run("instances: {files: data, variant: 'mine:Weighted'}\nalgorithms: exact\n")
    assert list(lab.runs.optimum) == [min(cases.costs(cases.THREE).values())]


def test_parameters_named_like_the_new_keys_are_still_received(lab, inline):
    (lab.folder / "old.py").write_text(
        "import rejsched\n"
        "def family(n, m, rng, variant): return rejsched.Instance([variant], [1], [1])\n"
        "def solver(instance, oracle, stop_signal): return [oracle], {'got': stop_signal}\n"
    )
    entry = "algorithms: {name: 'old:solver', oracle: 0, stop_signal: x}\n"
    lab.run("instances: {family: 'old:family', n: 1, m: 1, variant: 7}\n" + entry)
    (row,) = lab.runs.itertuples()
    assert (row.cost, row.stats, row.oracle) == (7, '{"got": "x"}', False)


CLAIMS = """\
import rejsched
def best(instance): return rejsched.solve(instance, "dp1")
def boast(instance):
    schedule = rejsched.Schedule(instance, [-1] * instance.n)
    return rejsched.Result(schedule, schedule.cost, None, True, "optimal", 0, {})
"""


def test_an_oracle_gives_optima_until_a_schedule_refutes_it(lab, inline):
    (lab.folder / "claims.py").write_text(CLAIMS)
    grid = "instances: {family: independent, n: 5, m: 2, speeds: mixed, repeats: 3}\n"
    lab.run(grid + "algorithms: [greedy, 'claims:best']\n")
    assert lab.runs.query("algorithm != 'greedy'").claimed_bound.notna().all()
    lab.run(grid + "algorithms: ['claims:boast', 'claims:best']\n", code=1)
    assert lab.runs.ratio.isna().all()
    inline.count()
    lab.run(grid + "algorithms: {name: 'claims:best', oracle: true}\n")
    assert (inline.count(), list(lab.runs.ratio), set(lab.runs.status)) == (
        0,
        [1] * 3,
        {"feasible"},
    )
    assert {verdict.given_by for verdict in read_results(lab.out).verdicts} == {"claims:best"}
    printed = lab.run(grid + "algorithms: [{name: 'claims:boast', oracle: true}, greedy]\n", code=1)
    assert "the oracle claims:boast gives a bound of" in printed and lab.runs.optimum.isna().all()
    printed = lab.run(grid + "algorithms: {name: 'trials:draws', share: 0, oracle: true}\n")
    assert "3 finished runs of this oracle gave no optimum" in printed


def test_the_search_finds_what_ignoring_the_weights_costs(tmp_path):
    def enough(case):
        if case.ratio > 2.1:
            raise KeyboardInterrupt

    name = "examples.variants.weighted:spt"
    file = search_and_save(tmp_path, name, None, 100, 0, variant=cases.Weighted, progress=enough)
    (case,) = read_worst_cases(tmp_path)[0].values()
    instance = rejsched.read(file, variant=cases.Weighted)
    assert case.ratio > 2 and case.optimum == min(cases.costs(instance).values())
    assert all(1 <= weight <= 10 for weight in instance.data["weights"])


def reject_all(instance):
    return [-1] * instance.n


class OnlyPenalties(rejsched.Variant):
    def cost(self, instance, plan):
        if instance.n == 2:
            raise rejsched.InfeasibleError("never")
        return plan.penalty


def test_the_search_assumes_neither_a_feasible_schedule_nor_a_positive_optimum(tmp_path):
    def enough(case):
        if case.optimum == 0:
            raise KeyboardInterrupt

    name = f"{__name__}:reject_all"
    search_and_save(tmp_path, name, None, 100, 0, variant=OnlyPenalties, progress=enough)
    (case,) = read_worst_cases(tmp_path)[0].values()
    assert (case.ratio, case.optimum) == (float("inf"), 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", [None, *(file.name for file in cases.FOLDER.glob("*.yaml"))])
def test_the_starter_and_each_example_run(lab, name):
    if name:
        shutil.copytree(cases.FOLDER, lab.folder, dirs_exist_ok=True)
    else:
        assert init([str(lab.folder), "--variant"]) == 0
    config = lab.folder / (name or "config.yaml")
    runs = experiments.run_experiment(config, 1, report=False, output=lab.out)
    assert "error" not in set(runs.status) and runs.ratio.min() == 1

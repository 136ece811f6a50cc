"""Trials, grids, claimed bounds and programs."""

import json
import sys
from fractions import Fraction

import pandas as pd
import pytest

import rejsched
from experiments import merge
from experiments.algorithms.answers import Clock
from experiments.algorithms.claims import claimed_factor
from experiments.algorithms.programs import Program, program_name
from experiments.init.__main__ import main as init
from tests.experiments.helpers import OUTCOME, SMALL

DRAWS = "algorithms: {name: 'trials:draws', label: mine, seeds: 3, grid: {share: [0.2, 0.6]}}\n"


def test_trials_differ_from_each_other_and_repeat_from_run_to_run(lab, inline):
    lab.run(SMALL + DRAWS)
    runs = lab.runs
    assert list(runs.algorithm[:6]) == ["mine (share=0.2)"] * 3 + ["mine (share=0.6)"] * 3
    assert list(runs.trial) == [0, 1, 2] * 8
    numbers = pd.DataFrame([json.loads(text)["numbers"] for text in runs.stats])
    assert list(numbers.nunique()) == [12] * 3  # the two settings share their seeds
    inline.count()
    assert "12 stored runs are stale" in lab.run(None, "--rerun", "mine (share=0.6)")
    assert inline.count() == 12
    pd.testing.assert_frame_equal(lab.runs[[*OUTCOME, "stats"]], runs[[*OUTCOME, "stats"]])
    lab.run(SMALL + DRAWS.replace("3", "4").replace("0.6", "0.6, 1"))
    assert inline.count() == 4 * (4 * 3 - 3 * 2)


def test_another_seed_makes_the_trials_on_a_file_stale_and_is_not_merged(lab, inline):
    (lab.folder / "a.json").write_text('{"processing_times":[1],"penalties":[2],"rates":[1]}')
    text = "instances: {files: a.json}\n" + DRAWS
    lab.run(text)
    lab.run(None, "--output", first := str(lab.folder / "first"))
    assert merge.main([first, "--output", str(lab.out), "--no-report"]) == 0
    assert len(lab.runs) == 6
    assert "6 stored runs are stale and move to stale/runs.parquet: the seed" in lab.run(
        text + "seed: 1"
    )
    assert merge.main([first, "--output", str(lab.out), "--no-report"]) == 2


def test_trials_made_in_separate_jobs_merge_into_those_of_one_job(lab, inline):
    parts = [str(lab.folder / name) for name in "ab"]
    for part, seeds in zip(parts, ("[2, 0]", "[1]"), strict=True):
        lab.run(SMALL + DRAWS.replace("3", seeds), "--output", part)
    assert merge.main([*parts, "--output", str(lab.out), "--no-report"]) == 0
    merged = lab.runs[columns := [*OUTCOME, "trial", "trial_seed", "stats"]]
    assert "24 stored, 0 to do" in lab.run(SMALL + DRAWS)
    lab.run(None, "--rerun", "mine")
    pd.testing.assert_frame_equal(merged, lab.runs[columns])


def test_a_function_keeps_receiving_what_it_has_a_parameter_for(lab, inline):
    given = "seeds: 2, grid: {a: [1, 2]}, guarantee: x, depends_on: [gone], command: [1, 2]"
    printed = lab.run(SMALL + f"algorithms: {{name: 'trials:echo', {given}}}")
    assert "guarantee: is only passed on" in printed
    assert len(lab.runs) == 4
    assert json.loads(lab.runs.stats[0])["got"] == [2, {"a": [1, 2]}, "x", ["gone"], [1, 2], 7]


def test_a_function_with_a_parameter_warm_up_receives_it(lab, inline):
    printed = lab.run(SMALL + "algorithms: {name: 'trials:takes_warm_up', warm_up: 7}")
    assert "warm_up: is only passed on" in printed
    assert json.loads(lab.runs.stats[0]) == {"got": 7}


@pytest.mark.parametrize("line", ["from rejsched import Field, solve", "f = rejsched.solve"])
def test_calling_solve_brings_a_note_on_warm_up(lab, inline, line):
    (lab.folder / "ours.py").write_text(f"import rejsched\n{line}\nfrom trials import cheapest")
    assert "ours:cheapest uses Numba" in lab.run(SMALL + "algorithms: 'ours:cheapest'")


def test_numba_brings_a_note_on_warm_up_which_makes_the_runs_again(lab, inline):
    (lab.folder / "kernel.py").write_text("def unused():\n    from numba import njit")
    (lab.folder / "fast.py").write_text("import kernel\nfrom trials import cheapest")
    printed = lab.run(SMALL + "algorithms: [greedy, 'trials:cheapest', {name: 'fast:cheapest'}]")
    assert printed.count("warm_up: true") == printed.count("fast:cheapest uses Numba") == 1
    lab.config.write_text(lab.config.read_text().replace("'}]", "', warm_up: true}]"))
    printed = lab.run()
    assert "4 stored runs are stale and move to stale/runs.parquet: warm_up changed" in printed
    assert "Numba" not in printed


def test_a_functions_stats_do_not_steer_the_runner(lab, inline):
    lab.run(SMALL + "algorithms: trials:claims_a_lost_schedule")
    assert (set(lab.runs.status), lab.runs.cost.count()) == ({"feasible"}, 4)
    assert json.loads(lab.runs.stats[0]) == {"lost_schedule": True, "fallback": True}


def test_a_grid_sweeps_the_options_of_a_built_in_algorithm(lab, inline):
    lab.run(SMALL + "algorithms: {name: dp1, grid: {exhaustive: [no, yes]}}")
    assert dict(zip(lab.runs.algorithm, lab.runs.options, strict=True)) == {
        "dp1 (exhaustive=false)": '{"exhaustive": false}',
        "dp1 (exhaustive=true)": '{"exhaustive": true}',
    }


def test_a_claim_is_judged_exactly_and_changing_it_repeats_no_run(lab, inline):
    text = "instances: {{family: bad_list, n: 5, m: 3}}\nalgorithms: {{name: list, guarantee: {}}}"
    lab.run(text.format("2 - 1/m"))
    assert (lab.runs.claimed_guarantee[0], lab.runs.guarantee[0]) == (5 / 3, 5 / 3)
    printed = lab.run(text.format("2 - 1/m - 1e-30"), code=1)
    assert "list is above its claimed bound on bad_list-n5-m3-s0-r0" in printed
    assert "proven" not in printed
    assert lab.runs.violation[0]
    lab.run(text.partition(", guarantee")[0].format() + "}")
    assert (inline.count(), lab.runs.claimed_guarantee.count()) == (1, 0)


def test_a_proven_factor_in_m_is_recovered_exactly(lab, inline):
    lab.run("instances: {family: bad_lpt, n: 7001, m: [3, 3499]}\nalgorithms: lpt")
    assert list(lab.runs.ratio) == list(lab.runs.guarantee) == [11 / 9, 13995 / 10497]


def test_a_claim_that_nothing_can_decide_does_not_pass_in_silence(lab, inline):
    printed = lab.run(SMALL + "algorithms: {name: 'trials:cheapest', guarantee: 1.1}")
    assert "claimed bound is undecided on 4 runs" in printed


@pytest.mark.parametrize(
    ("claim", "value"),
    [("1.1", "11/10"), ("4/3 − 1/(3*m)", "11/9"), ("(1 + ε)^2", "16/9"), ("n**-1 + 1E0", "8/7")],
)
def test_formulas(claim, value):
    assert claimed_factor(claim, 1 / 3, 7, 3) == Fraction(value)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("name: greedy, guarantee: 'max(1, 2)'", "is not a formula"),
        ("name: greedy, guarantee: m.real", "is not a formula"),
        ("name: greedy, guarantee: 9^9^9", "too many digits"),
        ("name: greedy, guarantee: 1e999999999", "too many digits"),
        ("name: greedy, guarantee: m^0.5", "not whole"),
        ("name: greedy, guarantee: 1/(m - 2)", "at n = 5, m = 2: division by zero"),
        ("name: greedy, guarantee: 1/m", "below 1"),
        ("name: greedy, guarantee: 1 + epsilon", "takes none"),
        ("name: greedy, seeds: 2", "no random numbers"),
        ("name: greedy, warm_up: true", "compiled before its first run"),
        ("name: milp, grid: {solver: [cbc, hihgs]}", "Did you mean 'highs'"),
        ("name: dp2, grid: {epsilon: [1]}", "outside grid"),
        ("name: 'trials:draws', seeds: 0", "seeds: 0 is outside"),
        ("name: 'trials:draws', seeds: [1, -1]", "seeds: -1 is"),
        ("name: 'trials:draws', seeds: 2, rng: 1", "every trial the same"),
        ("name: 'trials:draws', share: 1, grid: {share: 2}", "given twice"),
        ("name: 'trials:draws', grid: {shar: [1]}", "unexpected keyword argument 'shar'"),
        ("name: 'trials:draws', depends_on: gone", "there is no 'gone'"),
        ("command: ./a {instance}", "not valid YAML"),
        ("command: './a {instance}'", "write a list"),
        ("command: [./a, {instance}]", "in quotes"),
        ("command: [./a]", "no argument has"),
        ("command: [./a, '{instance}']", "not a program that can be run"),
        ("name: greedy, command: [a]", "either name: or command:"),
        ("name: greedy}\nbaseline: gredy\n#", "Did you mean 'greedy'"),
    ],
)
def test_bad_entries_are_named(lab, entry, message):
    assert message in lab.run(SMALL + f"algorithms: {{{entry}}}", code=2)
    assert not lab.out.exists()


def program(text, *words, **arguments):
    command = [sys.executable, "-S", "-c", text, "{instance}", *words]
    instance = rejsched.Instance([1, 2], [3, 4], [1])
    (answer,) = Program(program_name(command)).answers(instance, arguments, Clock())
    return answer.assignment, answer.stats


def test_a_program_gets_its_arguments_untouched_by_any_shell():
    text = "import json, sys; print(json.dumps(dict(assignment=[0], stats=dict(got=sys.argv[2:]))))"
    answer = program(text, "--a={a}", "$HOME *", "{{a}}", "{b}", a="x; {b}", b=[1])
    assert answer == ([0], {"got": ["--a=x; {b}", "$HOME *", "{a}", "[1]"]})
    assert program("print('0,\\n-1')") == program("print([0, -1])") == ([0, -1], {})


@pytest.mark.parametrize(
    ("text", "message"),
    [("raise SystemExit('no licence')", "code 1. no licence"), ("print('hi')", "printed 'hi'")],
)
def test_a_programs_failure_is_explained(text, message):
    with pytest.raises(rejsched.RejschedError, match=message):
        program(text)


def test_known_optima_as_lines(lab, inline):
    (lab.folder / "a.txt").write_text("2 3 4 5 6\n")
    (optima := lab.folder / "best.opt").write_text("# published\nname value\na\t9\nb.txt  3\n")
    lab.run("instances: {files: a.txt, optima: best.opt}\nalgorithms: list")
    assert list(lab.runs.ratio) == [10 / 9]
    optima.write_text("a 8 9\n")
    assert 'line 1: expected "name value"' in lab.run(code=2)


def test_the_starter_runs_and_replaces_nothing(lab, inline):
    assert init([str(lab.folder)]) == 0
    lab.config.write_text(text := lab.config.read_text().replace("[10, 20, 40]", "6"))
    lab.run(None, "--output", str(lab.out))
    assert lab.runs.ratio.notna().all()
    assert init([str(lab.folder)]) == 2
    assert lab.config.read_text() == text


def test_a_search_takes_a_labels_options_and_claim(lab, inline):
    text = (
        SMALL + "algorithms: {name: 'trials:draws', label: ../x, share: 1, guarantee: 1.5}\n"
        "worst_cases: {algorithm: ../x, seconds: 0.5, no_budget: true}"
    )
    assert "../x is above its claimed bound on worst/x-" in lab.run(text, code=1)
    (path,) = (lab.out / "worst").iterdir()
    instance = rejsched.read(path)
    assert instance.energy_budget is None
    assert json.loads(path.read_text())["worst_case"]["cost"] == sum(instance.penalties)
    lab.run(code=1)
    assert inline.count("search") == 1

"""A change to anything that a user's run rests on is noticed."""

import sys

import pytest

from experiments import pipeline
from experiments.staleness import fingerprint
from experiments.staleness.inline_code import description
from rejsched.problems import PROBLEMS
from tests.experiments.helpers import SMALL

ONE = "instances: {family: independent, n: 2, m: 1, tightness: null}\n"
REACHING = """\
import os, sys
def solve(instance):
    sys.path.append(os.path.join(os.path.dirname(__file__), "lib"))
    return [__import__("far").MACHINE] * instance.n
"""


def test_a_module_counts_for_the_runs_that_loaded_it_and_no_others(lab):
    (lab.folder / "lib").mkdir()
    (far := lab.folder / "lib" / "far.py").write_text("MACHINE = -1")
    (lab.folder / "mine.py").write_text(REACHING)
    lab.run(ONE + "algorithms: ['mine:solve', 'trials:cheapest']")
    assert "lib/far.py" in lab.runs.modules[0]
    far.write_text("MACHINE = 0")
    printed = lab.run()
    assert "a module that they loaded changed" in printed
    assert "1 stored, 1 to do" in printed
    assert list(lab.runs.assignment[0]) == [0, 0]
    far.write_text("MACHINE = -1  # as it was")
    assert "0 to do" in lab.run()
    assert list(lab.runs.assignment[0]) == [-1, -1]


def test_data_and_programs_count_and_are_found_from_the_configs_folder(lab, inline):
    (lab.folder / "data").mkdir()
    (data := lab.folder / "data" / "a").write_text("1")
    (script := lab.folder / "solve").write_text(f"#!{sys.executable} -S\nprint(-1, -1)")
    script.chmod(0o700)
    lab.run(
        ONE + "algorithms:\n- {name: 'trials:needs_file', file: data/a, depends_on: [data/]}\n"
        "- {command: [./solve, '{instance}']}"
    )
    assert (inline.count(), lab.runs.cost.count()) == (2, 2)
    data.write_text("2")
    assert "1 stored, 1 to do" in lab.run()
    script.write_text(script.read_text().replace("-1", "0"))
    assert "1 stored, 1 to do" in lab.run()
    assert (lab.runs.algorithm[0], list(lab.runs.assignment[0])) == ("solve", [0, 0])


PYTHON = f"'{sys.executable}', -S"
REJECT = "print(-1, -1)\n"


@pytest.mark.parametrize(
    ("entry", "edited"),
    [
        (f"command: [{PYTHON}, a.py, --params=p.txt, '{{instance}}']", "p.txt"),
        (f"command: [{PYTHON}, a.py, -pp.txt, '{{instance}}']", "p.txt"),
        (f"command: [{PYTHON}, a.py, '{{params}}', '{{instance}}'], params: p.txt", "p.txt"),
        (f"command: [{PYTHON}, a.py, '{{epsilon}}.txt', '{{instance}}']", "0.25.txt"),
        (f"command: [{PYTHON}, '{{s}}', '{{instance}}'], grid: {{s: [a.py, b.py]}}", "a.py"),
        (f"command: [{PYTHON}, b.py, '{{instance}}']", "tool/part.py"),
        (f"command: [{PYTHON}, -m, a, '{{instance}}']", "a.py"),
        (f"command: [{PYTHON}, -m, tool, '{{instance}}']", "tool/part.py"),
        (f"command: [{PYTHON}, -c, import a, '{{instance}}']", "a.py"),
    ],
)
def test_a_programs_files_count_however_its_command_names_them(lab, inline, entry, edited):
    (lab.folder / "tool").mkdir()
    sources = {"b.py": "import tool.part", "tool/__main__.py": "from . import part"}
    for name in ("a.py", "p.txt", "0.25.txt", "tool/part.py", *sources):
        (lab.folder / name).write_text(sources.get(name, REJECT))
    lab.run(ONE + f"algorithms: {{label: mine, {entry}}}")
    assert lab.runs.cost.notna().all()
    assert "0 to do" in lab.run()
    (lab.folder / edited).write_text("print(0, 0)")
    assert "1 to do" in lab.run()


def test_a_program_keeps_the_digest_of_format_2_and_may_write_a_log(lab, inline):
    (script := lab.folder / "solve").write_text('#!/bin/sh\necho x >> "$3"; echo -1 -1\n')
    script.chmod(0o700)
    (lab.folder / "p.txt").write_text("1")
    lab.run(ONE + "algorithms: {command: [./solve, p.txt, p.txt, run.log, '{instance}']}")
    assert lab.runs.code[0] == "617849e1999f6fba"
    assert "0 to do" in lab.run()


def test_a_program_that_is_rebuilt_while_it_runs_stops_the_command(lab, inline):
    (lab.folder / "a.py").write_text(
        REJECT + "import os\n"
        "if os.path.exists('ran'): open('a.py', 'w').write('print(0, 0)')\n"
        "open('ran', 'w')"
    )
    entry = f"{{command: [{PYTHON}, a.py, '{{instance}}', '{{seed}}'], label: mine, seeds: 3}}"
    assert "a.py changed while mine was running" in lab.run(ONE + f"algorithms: {entry}", code=2)
    assert list(map(list, lab.runs.assignment)) == [[-1, -1]]
    assert "0 stored, 3 to do" in lab.run()
    assert list(map(list, lab.runs.assignment)) == [[0, 0]] * 3


def test_a_module_that_a_new_worker_finds_changed_stops_the_command(lab):
    (lab.folder / "mine.py").write_text(
        "import os\n"
        "def solve(instance):\n"
        "    with open(__file__, 'w') as file: file.write('def solve(instance): return [0, 0]')\n"
        "    os._exit(1)"
    )
    printed = lab.run(ONE + "algorithms: {name: 'mine:solve', seeds: 2}", code=2)
    assert "mine.py changed while mine:solve was running" in printed
    assert list(lab.runs.status) == ["error"]


def test_a_report_of_other_runs_is_marked_until_it_is_written_again(lab, inline):
    lab.run(ONE + "algorithms: greedy", report=True)
    assert "earlier results" not in lab.run()
    assert not (mark := lab.out / "REPORT_IS_OUTDATED.txt").exists()
    assert "show earlier results" in lab.run(ONE + "algorithms: trials:cheapest")
    assert mark.exists()
    lab.run(report=True)
    assert not mark.exists()


def test_other_functions_start_where_the_command_did(lab, inline, monkeypatch):
    (lab.folder / "elsewhere").mkdir()
    (lab.folder / "elsewhere" / "a").touch()
    monkeypatch.chdir(lab.folder / "elsewhere")
    lab.run(ONE + "algorithms: {name: 'trials:needs_file', file: a}")
    assert lab.runs.status[0] == "feasible"


def test_an_interrupted_rerun_does_not_bring_the_old_rows_back(lab, inline, monkeypatch):
    lab.run(SMALL + "algorithms: [greedy, 'trials:cheapest']")
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "make_runs", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            lab.run(None, "--rerun", "greedy")
    assert "4 stored, 4 to do" in lab.run(None, "--ignore-code-changes")
    assert "Did you mean 'greedy'" in lab.run(None, "--rerun", "gredy", code=2)


CELL = """
import dataclasses, functools, numpy
from random import shuffle
WEIGHTS, UNUSED = numpy.array([1, 2]), 5
@dataclasses.dataclass
class State:
    size: int = 3
    @property
    def twice(self): return 2 * self.size
@functools.cache
def helper(x): return helper(x - 1) if x in {"a", "b"} else 7
def make(scale):
    return lambda instance, k=4: shuffle([scale * helper(j) * WEIGHTS for j in State().twice])
solve = functools.partial(make(6), k=8)
"""


def described(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return description(names["solve"])


@pytest.mark.parametrize("old", ["[1, 2", "= 3", "return 2", "else 7", "k=4", "make(6", "k=8"])
def test_a_notebook_function_changes_with_all_that_it_uses(old):
    assert described(CELL.replace(old, f"{old}0")) != described(CELL)


def test_a_notebook_function_does_not_change_with_its_surroundings():
    assert described("\n# moved\n" + CELL.replace("), 5", "), 9") + "shuffle([1, 2])") == described(
        CELL
    )


@pytest.mark.parametrize("key", PROBLEMS)
def test_no_other_problem_and_no_colour_counts_for_a_problems_runs(key):
    """Its own table is left out too, since a run's digest has the factor from there."""
    own = [name for algorithm in PROBLEMS[key].algorithms for name in algorithm.modules]
    counted = {module for name in own for module in fingerprint._closure(name)}
    others = tuple(f"rejsched.problems.{other}" for other in PROBLEMS if other != key)
    assert {"rejsched.problems", f"rejsched.problems.{key}"}.isdisjoint(counted)
    assert not [module for module in counted if module.startswith((*others, "experiments"))]

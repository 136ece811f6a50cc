"""A change to anything that a user's run rests on is noticed."""

import sys

import pytest

from experiments import pipeline
from experiments.inline_code import description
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


def test_other_functions_start_where_the_command_did(lab, inline, monkeypatch):
    (lab.folder / "elsewhere").mkdir()
    (lab.folder / "elsewhere" / "a").touch()
    monkeypatch.chdir(lab.folder / "elsewhere")
    lab.run(ONE + "algorithms: {name: 'trials:needs_file', file: a}")
    assert lab.runs.status[0] == "feasible"


def test_an_interrupted_rerun_does_not_bring_the_old_rows_back(lab, inline, monkeypatch):
    lab.run(SMALL + "algorithms: [greedy, 'trials:cheapest']")
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "run_cells", lambda *_: sys.exit())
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

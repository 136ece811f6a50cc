"""A row of a LaTeX table is read across, and the table fits its page."""

import random
import re
import shutil
import subprocess

import pytest

import experiments
from rejsched import RejschedError
from tests.report.folders import run, store

MEASURES = ["gap", "best_gap", "best", "time"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rng, runs = random.Random(0), []
    for i in range(60):
        for label, scale in (("annealing", 3), ("tabu search", 100), ("mine", 5000)):
            facts = {
                "n": 10 * 10 ** (i % 3),
                "m": 2 + 10 * (i % 2),
                "runtime": rng.random() ** 9 * 9,
            }
            cost = 23456 + rng.randrange(scale)
            runs.append(run(f"correlated-speeds-100x10-{i}", label, None, cost, None, **facts))
    return store(tmp_path_factory.mktemp("widths"), runs)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
@pytest.mark.parametrize(
    ("by", "measures", "width", "pages", "is_turned"),
    [
        (["n", "m"], ["gap"], "column", 1, False),
        (["n", "m"], MEASURES, "page", 1, False),
        (["n", "m"], MEASURES, "landscape", 1, True),
        ("instance", ["cost"], None, 2, False),
        ("instance", MEASURES, None, 2, True),
    ],
)
def test_every_row_is_whole(folder, tmp_path, columns, by, measures, width, pages, is_turned):
    table = experiments.table(folder, "results", by=by, measures=measures)
    experiments.write_table(table, tmp_path / "t.tex", width=width)
    head = rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
    probe = r"\let\rule\bottomrule\def\bottomrule{\rule\noalign{\typeout{TABULAR}}}"
    probe += r"\def\rotatebox#1#2{\typeout{TURNED}}" * (not is_turned)
    (tmp_path / "all.tex").write_text(rf"{head}{probe}\input{{t}}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert f"({pages} page" in log and not re.search("Overfull|Float too large|TURNED", log)
    assert log.count("TABULAR") == pages
    text = (tmp_path / "t.tex").read_text("utf-8")
    assert text.count("{annealing}") == text.count("{mine}") == text.count(r"\bottomrule")


def test_a_config_gives_the_width_and_an_unknown_one_is_refused(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "provenance.json").write_text('{"config": {"tables": {"t": {"width": "landscape"}}}}')
    experiments.write_table(table := experiments.table(copy, "t"), tmp_path / "t.tex")
    assert r"\rotatebox" in (tmp_path / "t.tex").read_text("utf-8")
    with pytest.raises(RejschedError, match="width: expected column, page or landscape, got 'a4'"):
        experiments.write_table(table, tmp_path / "t.tex", width="a4")

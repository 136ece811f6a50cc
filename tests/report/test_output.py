"""The files that `write_report` leaves, for full, tiny, failed and oddly named grids."""

import csv
import json
import re
import shutil
import subprocess

import pandas as pd
import pytest

import rejsched
from experiments.report import sections, write_report
from experiments.report.latex import as_latex
from experiments.report.study import Study
from tests.report.folders import run, store, store_study

ODD = r"=_a$x^$ <b>&50% #1 {\b}~|[é]εαΩ漢"


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = store_study(tmp_path_factory.mktemp("full"), ["approx2"], [1, 0.1], [10, 100])
    return folder, write_report(folder)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """Awkward text everywhere, and a table long enough to break over pages."""
    own = {"method": "mine:own", "family": ODD}
    runs = [run(f"{ODD}{n}", ODD, 1, 101, n=n, **own) for n in range(1, 50)]
    runs.append(run(f"[{ODD}", ODD, 1, None, status="error", message=f"first\n{ODD}", **own))
    folder = store(tmp_path_factory.mktemp("odd"), runs)
    (folder / "provenance.json").write_text(json.dumps({"config": {"seed": 77, "output": ODD}}))
    return folder, write_report(folder)


def names(folder, pattern):
    return {path.stem for path in folder.glob(pattern)}


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_full_grid_gives_every_table_and_figure_in_every_form(full):
    folder, summary = full
    figures = """ratio_vs_epsilon ratio_vs_n ratio_vs_tightness ratio_upper_vs_epsilon worst_cases
        against_greedy runtime_vs_epsilon runtime_vs_n modes audit_ratios solvers_cactus
        solvers_profile"""
    tables = """outcomes summary ratios worst_cases against_greedy runtime_exponents modes audit
        audit_ratios solvers solvers_by_n instances ratios_by_family ratios_by_tightness overview
        solvers_by_family guesses"""
    for suffix in ("png", "pdf"):
        assert names(folder, f"figures/*.{suffix}") == set(figures.split())
    for suffix in ("tex", "md", "csv"):
        assert names(folder, f"tables/*.{suffix}") == set(tables.split())
    assert "approx2 (search: first) is " in summary


def test_a_name_leads_to_the_section_that_has_it(full):
    study = Study.read(full[0])
    for build, starts in sections._PER_TYPE.items():
        section = build(study)
        assert all(name.startswith(starts) for name in (*section.tables, *section.charts))


def test_the_page_opens_with_the_main_figure_and_a_few_short_findings(full):
    opening = (full[0] / "report.html").read_text("utf-8").partition("<details")[0]
    shown = re.findall(r'<figure id="(\w+)-(\w+)"', opening)
    assert shown[0] == ("figures", "ratio_vs_epsilon")
    kinds = [kind for kind, _ in shown]
    assert kinds.count("figures") <= 6 and 1 <= kinds.count("tables") <= 4
    findings = re.findall("<li>(.*)</li>", opening)
    assert "<b>approx2</b>: the paper&#39;s QPTAS." in opening
    assert 3 <= len(findings) <= 6
    assert all(len(finding) < 200 and ". " not in finding for finding in findings)
    assert len(re.findall("^- ", full[1], re.MULTILINE)) == len(findings)


def test_records_alone_do_not_displace_the_main_figure(tmp_path):
    runs = [run(name, "approx2", epsilon, 101) for name in "abc" for epsilon in (1, 0.5)]
    write_report(store(tmp_path, runs, record=["100"] * 3))
    page = (tmp_path / "report.html").read_text("utf-8")
    assert re.findall(r'<figure id="([\w-]+)"', page)[0] == "figures-ratio_vs_epsilon"
    assert "tables-ranks" in page


def test_the_page_needs_no_other_file(full):
    page = (full[0] / "report.html").read_text("utf-8")
    links = re.findall(r'(?:src|srcset|href)="(.{1,11})', page)
    assert all(link.startswith(("#", "data:image/")) for link in links)
    assert page.count("<img") + page.count("rests on fewer") == len(names(full[0], "figures/*.png"))
    assert str(full[0].parent) not in page


def test_pdfs_are_vector_graphics(full):
    for path in full[0].glob("figures/*.pdf"):
        assert b"/Subtype /Image" not in path.read_bytes()


def test_equal_data_give_equal_bytes_in_any_row_order(tmp_path, real_fonts):
    runs = [run(i, "approx1", 0.5, 100 + i / 7) for i in range(9)] + [run(1, "exact")]
    outputs = []
    for folder in (store(tmp_path / "a" / "x", runs), store(tmp_path / "b" / "x", runs[::-1])):
        summary = write_report(folder)
        written = {p: data for p, data in contents(folder).items() if p.suffix != ".parquet"}
        outputs.append((summary, written))
    assert outputs[0] == outputs[1]
    pdf = (folder / "figures" / "ratio_vs_epsilon.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf


def test_one_run_then_only_failures(tmp_path):
    summary = write_report(store(tmp_path, [run(1, "approx1", 0.25, 103)]))
    assert "1.03000" in summary
    assert names(tmp_path, "figures/*") == {"ratio_vs_epsilon"}

    (tmp_path / "figures" / "mine.png").write_text("not the report's")
    failed = [run(1, name, None, None, None, status="error", message="boom") for name in "ab"]
    summary = write_report(store(tmp_path, failed))
    assert "No run returned a schedule" in summary
    assert "boom" in (tmp_path / "report.html").read_text("utf-8")
    assert names(tmp_path, "figures/*") == {"mine"}
    assert names(tmp_path, "tables/*") == {"outcomes", "failures"}


@pytest.mark.parametrize(
    "runs",
    [
        [run(1, "approx3", 1, None, None, status="not_applicable")],
        [run(1, "greedy", optimum=None)],
        [run(1, "exact", family="bad_ptas")],
        [run(n, "ptas", e, None, None, n=n) for n in (5, 50) for e in (1, 0.5)],
        [run(0, name, n=0, runtime=0, tightness=None, rates=None) for name in ("exact", "milp")],
        [
            run(i, name, e, ratio=ratio, n=i) | {"cost": cost, "optimum": 0}
            for i, cost, ratio in ((0, 0, 1), (1, 5, float("inf")))
            for name, e in (("greedy", None), ("ptas", 1))
        ],
    ],
    ids=["not applicable", "no optimum", "only bad", "timeouts", "no jobs", "optimum of 0"],
)
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_degenerate_grids_print_no_nonsense(runs, tmp_path):
    summary = write_report(store(tmp_path, runs))
    assert runs[0]["algorithm"] in summary
    text = summary + "".join(path.read_text("utf-8") for path in tmp_path.glob("tables/*.md"))
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_users_text_stays_text(odd):
    folder, summary = odd
    assert ODD in summary
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;b&gt;&amp;50%" in page
    assert "<b>&50" not in page
    assert "seed: 77" in page
    with (folder / "tables" / "summary.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["algorithm"] == f"'{ODD}"
    lines = (folder / "tables" / "failures.md").read_text("utf-8").splitlines()[2:]
    assert [len(re.findall(r"(?<!\\)\|", line)) for line in lines] == [6, 6, 6]
    assert r"\$x^\$ \<b>" in lines[-1]


def test_latex_has_greek_letters_short_captions_and_no_columns_of_zeros(full, odd):
    assert r"$\varepsilon$$\alpha$$\Omega$(U+6F22)" in (odd[0] / "tables/outcomes.tex").read_text(
        "utf-8"
    ).replace("\\\\", "")
    for path in full[0].glob("tables/*.tex"):
        assert len(re.search(r"\\caption\{(.*)\}\\label", path.read_text("utf-8"))[1]) < 100
    heading, rest = (full[0] / "tables/summary.tex").read_text("utf-8").split(r"\midrule", 1)
    assert "failed" not in heading.partition(r"\toprule")[2]
    assert "left out: {``}failed{''}" in rest


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_tables_compile_and_fit_the_page(full, odd, tmp_path, columns):
    paths = [path for folder, _ in (full, odd) for path in sorted(folder.glob("tables/*.tex"))]
    body = "\\clearpage\n".join(path.read_text("utf-8") for path in paths)
    assert "continued" in body
    head = rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
    (tmp_path / "all.tex").write_text(f"{head}\n{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.search(b"Overfull|Float too large", done.stdout)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
def test_a_table_of_sixty_pages_compiles(tmp_path):
    table = pd.DataFrame({"row": range(2700)})
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}Text."
    (tmp_path / "all.tex").write_text(
        f"{head}\n{as_latex(table, 'long')}\\end{{document}}", "utf-8"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(rejsched.RejschedError, match=r"runs\.parquet"):
        write_report(tmp_path)

"""The table that users shape, and what heuristics are judged by, against plain calculations."""

import json
import math
import random
import re
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path
from statistics import mean, stdev

import pandas as pd
import pytest
from scipy import stats

import experiments
from experiments.report import sections
from experiments.report.shaped import MEASURES
from experiments.report.study import Study
from rejsched import RejschedError
from tests.report.folders import run, store

LIMIT = 10.0
LABELS = ("a", "b", "c")


def random_runs():
    """With failed, unfinished and missing runs, and a record below them all on every third."""
    rng, runs = random.Random(3), []
    for i in range(18):
        facts = {"n": (9, 10, 100)[i % 3], "m": 2 + i % 2, "optimum": None}
        facts |= {"best_known": 99 if i % 3 == 0 else None, "parameters": {"p_max": 5 + i // 9}}
        for label, trial in ((label, trial) for label in LABELS for trial in range(3)):
            cost, seconds, fate = 100 + rng.randrange(4), 1 + rng.random(), rng.random()
            own = {"runtime": seconds, "time_to_best": seconds / 2, "lower_bound": 90}
            own["cpu_time"] = 0.9 * seconds
            own["trace"] = [{"seconds": 0.1, "cost": 200}, {"seconds": seconds / 2, "cost": cost}]
            own["stats"] = json.dumps({"moves": rng.randrange(9), "word": "x"})
            own["claimed_bound"] = 95 + trial if label == "a" else None
            if label == "c" and fate < 0.1:
                cost, own = None, {"runtime": LIMIT}
            elif fate > 0.9:
                own |= {"finished": False} if label == "b" else {"status": "optimal"}
            if (label, i) != ("b", 4):
                runs.append(run(i, label, None, cost, trial=trial, **facts | own))
    return runs


RUNS = random_runs()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return store(tmp_path_factory.mktemp("shaped"), RUNS)


def best_known(instance):
    values = (r[key] for r in RUNS if r["instance"] == instance for key in ("cost", "best_known"))
    return min(value for value in values if value is not None)


def primal_gap(one, seconds):
    costs = [step["cost"] for step in one.get("trace", []) if step["seconds"] <= seconds]
    return 1 - best_known(one["instance"]) / min(costs) if costs else 1


def integral(one):
    times = [0, *(step["seconds"] for step in one.get("trace", [])), LIMIT]
    return sum(primal_gap(one, t) * (later - t) for t, later in pairwise(times))


def plainly(runs):
    names = {r["instance"] for r in runs}
    solved = [r for r in runs if r["cost"] is not None]

    def each(value, rows=solved, pool=mean):
        trials = [[value(r) for r in rows if r["instance"] == name] for name in names]
        return [pool(own) for own in trials if own]

    def gap(r):
        return r["cost"] / best_known(r["instance"]) - 1

    return {
        "gap": mean(each(gap)),
        "best_gap": mean(each(gap, pool=min)),
        "gap_std": mean(stdev(own) for own in each(gap, pool=list) if len(own) > 1),
        "worst_gap": max(map(gap, solved)),
        "best": each(gap, pool=min).count(0),
        "optimal": len({r["instance"] for r in runs if r["status"] == "optimal"}),
        "failed": len(runs) - len(solved),
        "cost": mean(each(lambda r: r["cost"])),
        "bound": mean(each(lambda r: 1 - (r["claimed_bound"] or 90) / best_known(r["instance"]))),
        "time": mean(each(lambda r: r["runtime"], runs)),
        "cpu_time": mean(each(lambda r: r["cpu_time"])),
        "time_to_best": mean(each(lambda r: r["time_to_best"])),
        "primal_integral": mean(each(integral, runs)),
        "stats.moves": mean(each(lambda r: json.loads(r["stats"])["moves"])),
    }


def test_every_measure_and_mark_agrees_with_a_plain_calculation(folder):
    table = experiments.table(folder, "results", by=["n", "m"], measures=[*MEASURES, "stats.moves"])
    assert list(table.index) == [(n, m) for n in (9, 10, 100) for m in (2, 3)]
    seen = set()
    for (n, m), label in ((row, label) for row in table.index for label in LABELS):
        own = [r for r in RUNS if (r["n"], r["m"], r["algorithm"]) == (n, m, label)]
        assert table.loc[(n, m), label].to_dict() == pytest.approx(plainly(own))
        mark = "†" * (sum(r["cost"] is not None for r in own) < 9)
        mark += "‡" * any(r["cost"] and not r["finished"] for r in own)
        assert table.attrs["marks"][label].get(f"{n}, {m}", "") == mark
        seen.add(mark)
    assert seen >= {"", "†", "‡"}


def test_counts_are_integers_unless_a_row_lacks_one(folder):
    measures = ["best", "optimal", "failed", "cost"]
    table = experiments.table(folder, "results", by="instance", measures=measures)
    assert [kind.kind for kind in table["a"].dtypes] == ["i", "i", "i", "f"]
    assert table.loc["4", "b"].isna().all()  # it was not run, which is no count of 0


@pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")
def test_a_table_of_many_algorithms_brings_no_warning(tmp_path):
    store(tmp_path, [run(1, f"mine{k}") for k in range(40)])
    experiments.write_table(experiments.table(tmp_path, "results"), tmp_path / "wide.csv")


def test_a_selection_changes_no_best_known_value(folder):
    where = {"p_max": 5, "m": [2, 3], "trial": 0}
    table = experiments.table(folder, "results", by="instance", where=where, algorithms="b")
    assert list(table.columns[:3]) == [("best_known", ""), ("lower_bound", ""), ("b", "gap")]
    assert table["best_known"].to_dict() == {str(i): best_known(str(i)) for i in range(9) if i != 4}
    assert set(table["lower_bound"]) == {90}  # no claim counts


def test_epsilon_and_options_are_columns_unless_they_are_rows(tmp_path):
    runs = [run(1, "ptas", 1, 120), run(1, "ptas", 0.5, 110), run(1, "greedy", None, 130)]
    for k in (10, 2):
        sweep = json.dumps({"label": "mine", "grid": {"k": k}})
        runs.append(run(1, f"mine (k={k})", None, 100 + k, sweep=sweep))
    store(tmp_path, runs)

    def costs(by):
        return experiments.table(tmp_path, "results", by=by, measures="cost").droplevel(1, axis=1)

    assert costs("n").loc[10, ["ptas at ε = 0.5", "mine (k=2)"]].tolist() == [110, 102]
    assert costs("epsilon").ptas.dropna().to_dict() == {0.5: 110, 1: 120}
    assert costs("epsilon").greedy.iloc[-1] == 130
    assert list(costs("k").mine.dropna().items()) == [(2, 102), (10, 110)]


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("results", {"by": "size"}, "by: there is no 'size'. There are: instance, .* and p_max"),
        ("results", {"measures": "gaps"}, "no 'gaps'. There are: gap, best_gap"),
        ("results", {"measures": "stats.word"}, "no 'stats.word'.* and stats.moves"),
        (
            "results",
            {"where": {"n": [9, 11]}},
            "where: n: there is no 11. There are: 9, 10 and 100",
        ),
        ("results", {"where": "n"}, "where: expected"),
        ("summary", {"by": "n"}, "only 'results'"),
        ("summary", {"where": {"size": 9}}, "where: there is no 'size'"),
    ],
)
def test_an_unknown_name_gets_the_choices(folder, name, given, message):
    with pytest.raises(RejschedError, match=message):
        experiments.table(folder, name, **given)


def test_problems_are_never_pooled(tmp_path):
    store(tmp_path, [run(1, "a", None, 110), run(2, "a", None, 150, problem="completion_time")])
    with pytest.raises(RejschedError, match="completion_time and makespan cannot be pooled"):
        experiments.table(tmp_path, "results", by="n")
    ranks = experiments.table(tmp_path, "ranks")  # as in tables/ranks.csv
    assert ranks.gap.item() == pytest.approx(0.1) and "paper's problem" in ranks.attrs["caption"]
    summary = experiments.table(tmp_path, "summary", where={"problem": "completion_time"})
    assert summary["mean ratio"].item() == 1.5
    with pytest.raises(RejschedError, match=r"one result folder.*experiments\.merge"):
        experiments.table([tmp_path, tmp_path], "ranks")
    one = experiments.table(tmp_path, "results", where={"problem": "makespan"})
    assert one["a", "gap"].item() == pytest.approx(0.1)
    experiments.write_table(experiments.table(tmp_path, "results", by="problem"), tmp_path / "t.md")
    assert "| all" not in (tmp_path / "t.md").read_text("utf-8")
    config = {"tables": {"mine": {"by": ["m"]}, "lost": {"where": {"n": 3}}}}
    (tmp_path / "provenance.json").write_text(json.dumps({"config": config}))
    gaps = [
        experiments.table(tmp_path, f"mine{end}").iloc[0, 0] for end in ("", "_completion_time")
    ]
    assert gaps == pytest.approx([0.1, 0.5])
    assert "The table lost was not made: where: n: there is no 3" in said(
        tmp_path, sections.requested
    )


def said(folder, *builds):
    made = [build(Study.read(folder)) for build in builds]
    return " ".join(text for s in made for text in (*s.alarms, s.headline, *s.findings))


def mean_costs():
    """On the instances that all ran. A failed trial is worse than any cost."""
    return [
        [
            mean(
                r["cost"] or math.inf for r in RUNS if (r["instance"], r["algorithm"]) == (i, label)
            )
            for label in LABELS
        ]
        for i in map(str, range(18))
        if i != "4"
    ]


def test_ranks_and_friedmans_test(folder):
    table, ranks = experiments.table(folder, "ranks"), stats.rankdata(mean_costs(), axis=1)
    found = table.set_index("algorithm")["mean rank"].to_dict()
    assert found == pytest.approx(dict(zip(LABELS, ranks.mean(axis=0), strict=True)))
    assert table.attrs["statistic"] == pytest.approx(stats.friedmanchisquare(*ranks.T).statistic)


def test_the_last_row_is_the_table_of_all_instances(folder, tmp_path):
    def last_row(by):
        table = experiments.table(folder, "results", by=by, measures=[*MEASURES, "stats.moves"])
        experiments.write_table(table, tmp_path / "t.md")
        return re.findall(r"^\|.*", (tmp_path / "t.md").read_text("utf-8"), re.MULTILINE)[-1]

    assert last_row("n").replace("| all", "| independent") == last_row("family")


def test_every_table_takes_where(folder):
    where = {"n": 9, "trial": [0, 1], "algorithm": "a"}
    assert experiments.table(folder, "outcomes", where=where).runs.tolist() == [12]
    assert experiments.table(folder, "trials", where=where).trials.tolist() == [2]
    paired = experiments.table(folder, "against_baseline", where=where, baseline="b")
    assert paired.pairs.tolist() == [6]


def test_an_algorithm_of_narrow_scope_confines_no_other(tmp_path):
    runs = [run(i, label) for i in range(9) for label in ("mine", "greedy")] + [run(0, "dp1")]
    table = experiments.table(store(tmp_path, runs), "ranks")
    assert re.search("on 9 instances.*left out: dp1", table.attrs["caption"])
    chosen = experiments.table(tmp_path, "ranks", algorithms=["mine", "greedy", "dp1"])
    assert len(chosen) == 3 and "on 1 instance" in chosen.attrs["caption"]


def test_the_figures_agree_with_plain_calculations(folder):
    bests = [best_known(str(i)) for i in range(18) if i != 4]
    profile, convergence = (experiments.figure(folder, n) for n in ("profile", "convergence"))
    for place, label in enumerate(LABELS):
        gaps = [costs[place] / best - 1 for costs, best in zip(mean_costs(), bests, strict=True)]
        x, shares = profile.axes[0].lines[place].get_data()
        assert shares[0] == pytest.approx(100 * gaps.count(0) / 17)
        assert shares[x <= -1.7][-1] == pytest.approx(100 * mean(g <= 10**-1.7 for g in gaps))
        own = [r for r in RUNS if r["algorithm"] == label and r["instance"] != "4"]
        for x, y in convergence.axes[0].lines[place].get_xydata():
            assert 10**y == pytest.approx(mean(primal_gap(r, 10 ** (x + 1e-12)) for r in own))
    panel = experiments.figure(folder, "results", by="m", measures=["best", "gap"]).axes[0]
    wanted = [plainly([r for r in RUNS if (r["algorithm"], r["m"]) == ("a", m)]) for m in (2, 3)]
    assert [one["best"] for one in wanted] in [list(line.get_ydata()) for line in panel.lines]


def test_it_is_printed_like_a_journals_table(tmp_path):
    costs = {"a": (110, 120, 130), "b": (120, 105, None)}
    runs = [run(i, k, None, own[i], n=5 + min(i, 1)) for k, own in costs.items() for i in range(3)]
    table = experiments.table(store(tmp_path, runs), "results", measures="gap")
    for kind in ("md", "csv", "tex"):
        experiments.write_table(table, tmp_path / f"t.{kind}")
    rows = "| 5 | **10%** | 20% |\n| 6 | **25%** | 5%† |\n| all | **20%** | 12.5%† |"
    assert rows in (tmp_path / "t.md").read_text("utf-8")
    assert pd.read_csv(tmp_path / "t.csv")["b gap"].tolist() == pytest.approx([0.2, 0.05])
    assert r"\midrule all & \textbf{20\%}" in (tmp_path / "t.tex").read_text("utf-8")
    for changed in (table.rename(columns={"b": "B"}), table["b"], table.T):
        with pytest.warns(UserWarning, match="marks .* are lost"):
            experiments.write_table(changed, tmp_path / "t.md")
    experiments.write_table(pd.DataFrame({"seed": [10**12 + 1], "x": [127.55]}), tmp_path / "t.md")
    assert "| 1,000,000,000,001 | 127.55 |" in (tmp_path / "t.md").read_text("utf-8")
    with pytest.raises(RejschedError, match=r"t\.xlsx: .*\.tex, \.md or \.csv"):
        experiments.write_table(table, tmp_path / "t.xlsx")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
def test_any_frame_compiles_in_two_columns(folder, tmp_path):
    odd = pd.DataFrame({"a_b": [0, 0], 7: ["50%", None], "when": pd.to_datetime(["2026", None])})
    frames = [
        experiments.table(folder, "results", by=["n", "m"], measures=list(MEASURES)),
        experiments.table(folder, "results", by="instance"),
        experiments.load(folder).pivot_table("cost", "n", ["algorithm", "m"]),
        *(odd, odd.T, odd.set_index(7)),
    ]
    for place, frame in enumerate(frames):
        experiments.write_table(frame, tmp_path / f"t_{place}.tex")
    body = "".join(rf"\input{{t_{place}}}" for place in range(len(frames)))
    head = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}Text."
    (tmp_path / "all.tex").write_text(rf"{head}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.search(b"Overfull|Float too large", done.stdout)


def test_claimed_bounds_are_tabulated_and_a_false_one_is_an_alarm(tmp_path):
    claims = enumerate((80, 100, 105))
    runs = [run(i, "a", None, 100, None, claimed_bound=b, lower_bound=90) for i, b in claims]
    (row,) = experiments.table(store(tmp_path, runs), "bounds").to_dict("records")
    assert list(row.values())[2:8] == pytest.approx([3, 0.05, 0.2, 1, 2, 1])
    assert "FALSE LOWER BOUND CLAIMED by 1 run: a on 2." in said(tmp_path, sections.claimed_bounds)


def test_records_give_gaps_and_good_news_and_a_given_optimum_is_not_proved(tmp_path):
    runs = [run(0, "greedy", None, 6, None), run(1, "greedy", None, 12, None, best_known=10)]
    runs += [run(2, "greedy", None, 5, 5), run(3, "greedy", None, 5, 5, lower_bound=5)]
    runs = [
        one | {"exact_cost": str(one["cost"]), "exact_bound": str(one.get("lower_bound", 0))}
        for one in runs
    ]
    store(tmp_path, runs, record=["7", "10", "5", None], known_optimum=[None, None, "5", "5"])
    text = said(tmp_path, sections.records, sections.best_known, sections.instances)
    assert "Good news: 1 new record, by greedy, on 0." in text
    assert "greedy averages 5% above the best known values" in text
    assert (
        "The optimum is proved for 1 and given by its family or a table for 1 of 4 instances."
        in text
    )
    assert experiments.table(tmp_path, "records")[["cost", "record"]].values.tolist() == [[6, 7]]


@pytest.mark.parametrize("name", ["format1", "format2"])
def test_old_folders_give_the_table(name):
    old = Path(__file__).parents[1] / "experiments" / "data" / name
    runs = pd.read_parquet(old / "runs.parquet")
    own = runs[runs.algorithm == "dp2"].set_index("instance").cost
    wanted = (own / runs.groupby("instance").cost.min() - 1).dropna()
    table = experiments.table(old, "results", by="instance", measures=list(MEASURES))
    assert table["dp2", "gap"].dropna().to_dict() == pytest.approx(wanted.to_dict())


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"t": {"by": "p_maximum"}}, "t: by: there is no 'p_maximum'.*p_max"),
        ({"t": {"measures": ["speed"]}}, "t: measures: there is no 'speed'"),
        ({"t": {"rows": "n"}}, "rows: unknown key"),
        ({"t": {"width": "wide"}}, "t: width: expected column, page or landscape, got 'wide'"),
        ({"../t": {}}, "a table's name"),
    ],
)
def test_a_configs_tables_are_checked_before_any_run(tmp_path, tables, message):
    config = {"instances": {"family": "independent", "n": 5, "m": 2}, "algorithms": ["greedy"]}
    with pytest.raises(RejschedError, match=message):
        experiments.run_experiment(config | {"output": str(tmp_path / "out"), "tables": tables})
    assert not (tmp_path / "out" / "runs.parquet").exists()

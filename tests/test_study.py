"""The figures that docs/study.md and the README state are those of the stored study."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import experiments
import generators
from experiments.store.worst_cases import read_worst_cases

ROOT = Path(__file__).parents[1]
STUDY = ROOT / "results" / "study"
SCHEMES = ["approx1", "approx2", "approx3", "ptas"]
USUAL = ["small", "standard"]


@cache
def stored():
    runs = experiments.load(STUDY).query("status != 'not_applicable'")
    return runs.assign(
        set=runs.instance.map({name: r.set for name, r in generators.library().items()}),
        gap=runs.cost / runs.best_known - 1,
        best=runs.cost == runs.best_known,
        proved=runs.status == "optimal",
    )


def runs(algorithm, sets=USUAL, **columns):
    found = stored()[(stored().algorithm == algorithm) & stored().set.isin(sets)]
    for name, value in columns.items():
        found = found[found[name] == value]
    assert len(found)
    return found.set_index("instance")


def share(value):
    return f"{float(f'{100 * value:.2g}'):g}%"


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |"


def spread(own):
    return f"{share(own.gap.mean())}, {share(own.gap.max())}"


def span(values, show=share):
    return f"{show(min(values))} to {show(max(values))}"


def headlines():
    yield span([runs(name, epsilon=1).gap.mean() for name in SCHEMES[:3]])
    yield f"{share(runs('approx2', ['large']).gap.mean())} at 10,000 jobs"
    yield share(runs("approx2", n=50, epsilon=1).gap.mean())
    ours, theirs = runs("exact"), runs("approx1", epsilon=1)
    yield f"on {share((ours.runtime[theirs.index] < theirs.runtime).mean())} of"
    highs, cpsat, cbc = (runs(name).proved.sum() for name in ("highs", "cpsat", "cbc"))
    count = ours.proved[runs("highs").index].sum()
    yield f"proves {count}, HiGHS {highs}, CP-SAT {cpsat} and CBC {cbc}"
    yield f"`greedy` is {share(runs('greedy', ['packing']).gap.mean())}"


def findings():
    yield from headlines()
    every = stored()
    yield f"{len(every):,} runs on {every.instance.nunique()} instances"
    yield f"{(~every.finished).sum()} were cut short"
    yield f"{len(pd.read_parquet(STUDY / 'audit.parquet')):,} inequalities"
    for name in [*SCHEMES, "dp2"]:
        cells = [spread(runs(name, epsilon=epsilon)) for epsilon in (1, 0.25, 0.1)]
        yield row(f"`{name}`", len(runs(name, epsilon=1)), *cells)
    for name, more in (*((s, {"epsilon": 1}) for s in SCHEMES[:2]), ("greedy", {})):
        sizes = [runs(name, [*USUAL, "large"], n=n, **more) for n in (12, 50, 200, 1000, 10_000)]
        yield row(f"`{name}`", *(f"{share(o.gap.mean())}, {share(o.best.mean())}" for o in sizes))
    for name in SCHEMES[:2]:
        own = runs(name, ["packing"])
        least = (own.best_guess_bound / own.best_known - 1).clip(lower=0).mean()
        proved = (own.cost == own.best_guess_bound).sum()
        yield row(f"`{name}`", proved, share(least), share(own.gap.mean()), share(own.gap.max()))
    for epsilon in (1, 0.1):
        first = [runs(f"{name} stopped at its factor", epsilon=epsilon) for name in SCHEMES]
        best = [runs(name, epsilon=epsilon) for name in SCHEMES]
        gains = [(b.runtime / f.runtime).median() for f, b in zip(first, best, strict=True)]
        yield row(epsilon, span([f.gap.mean() for f in first]), span(gains, "{:.0f}".format))
    for name in stored().set.dropna().unique():
        exact = runs("exact", [name])
        rounding = spread(runs("rounding", [name])) if name != "completion_time" else "–"
        gap = share((exact.cost / exact.lower_bound - 1).max())
        proved = f"{exact.proved.sum()} of {len(exact)}"
        yield row(f"`{name}`", proved, gap, spread(runs("greedy", [name])), rounding)
    for name in "bartal", "greedy":
        own = every[(every.algorithm == name) & (every.family == "no budget")]
        yield f"`{name}` is {share(own.gap.mean())} above"
    places = [(USUAL, n) for n in (12, 50, 100, 200)]
    places += [([name], n) for name in ("speeds_releases", "completion_time") for n in (20, 50)]
    places += [(["shops"], n) for n in (30, 60)]
    for sets, n in places:
        solvers = ["exact", "highs", "cpsat", *["cbc"] * (sets == USUAL)]
        counts = [runs(name, sets, n=n).proved.sum() for name in solvers]
        yield row(n, len(runs("highs", sets, n=n)), *counts)
    cases, worst = read_worst_cases(STUDY)[0].values(), []
    for name in [*SCHEMES, "dp2"]:
        ratios = [c.ratio for c in cases if (c.algorithm, c.epsilon) == (name, 1)]
        worst.append(max(*ratios, every.query("algorithm == @name and epsilon == 1").ratio.max()))
    yield row("worst found", *(f"{ratio:.2f}" for ratio in worst))


@pytest.mark.parametrize(
    ("page", "figures"), [("docs/study.md", findings), ("README.md", headlines)]
)
def test_a_page_states_what_the_data_give(page, figures):
    text = " ".join((ROOT / page).read_text(encoding="utf-8").split())
    assert [figure for figure in figures() if figure not in text] == []


def test_no_run_failed_or_broke_a_bound():
    assert stored().cost.notna().all() and not stored().violation.any()
    assert pd.read_parquet(STUDY / "instances.parquet").contradiction.isna().all()
    assert pd.read_parquet(STUDY / "audit.parquet").holds.all()

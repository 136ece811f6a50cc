"""What a smaller ε and a larger n cost in time."""

import math

import numpy as np
import pandas as pd

from experiments.report import phrases
from experiments.report.axes import EPSILON, JOBS, Along, Powers, log_seconds
from experiments.report.blocks import LABEL, Chart, Column, Section, formatted, grouped
from experiments.report.columns import alike_but
from experiments.report.curves import HOLLOW, curves_chart
from experiments.report.statistics import estimate, groups, matched
from experiments.report.study import Study

#: No run is faster than the fixed costs, so they are at most a tenth of this many fastest runs.
_ABOVE_FASTEST = 10
_FEWEST_FITS = 3
_WIDEST_MARGIN = 0.3

_ESTIMATE = ("exponent", "95% low", "95% high")
_HEADINGS = [*LABEL, "against", "from", "to", "fits", *_ESTIMATE, "not finished", "no fit, since"]
_FITS = (
    "The exponent is b in time = a·n^b or time = a·(1/ε)^b: the mean of separate fits, with "
    "Student's 95% interval. Against 1/ε there is a fit for each instance, and against n one for "
    "each family, m and set of parameters. To keep fixed costs out, a size counts only if the "
    f"median time there, and at all larger sizes, is at least {_ABOVE_FASTEST} times the "
    f"algorithm's fastest run. An exponent needs {_FEWEST_FITS} fits on different jobs and an "
    f"interval within ±{_WIDEST_MARGIN}. A fit takes only points at which every run finished, so "
    "it may understate growth where some did not."
)
_MEDIANS = "Runs that did not finish count as the slowest. Lines may rest on different instances."


def runtime(study: Study) -> Section:
    section = Section("How does the time grow?")
    by_epsilon, by_size, rows = [], [], []
    for label, own in groups(study.searches, "algorithm"):
        own = own.assign(slow=_past_fixed_costs(own))
        sweep = matched(own, "epsilon", ["instance"])
        if sweep.epsilon.nunique() > 1:
            by_epsilon.append(sweep)
            rows.append([label, math.nan, "1/ε", *_fit(sweep, 1 / sweep.epsilon, ["instance"])])
        levels = list(groups(own, "epsilon"))
        epsilon, middle = levels[len(levels) // 2]
        if middle.n.nunique() > 1:
            by_size.append(matched(middle, "n", alike_but("n", "m")))
            rows.append([label, epsilon, "n", *_fit(middle, middle.n, alike_but("n"))])
    section.add_chart("runtime_vs_epsilon", _chart(study, by_epsilon, EPSILON, "instances"))
    section.add_chart("runtime_vs_n", _chart(study, by_size, JOBS, "families"))
    if section.charts:
        table = pd.DataFrame(rows, columns=_HEADINGS)
        table = formatted(table, dict.fromkeys(_ESTIMATE, phrases.decimal))
        section.add_table("runtime_exponents", "Growth of the running time.", _FITS, table)
    return section


def _past_fixed_costs(runs: pd.DataFrame) -> pd.Series:
    """Which runs of one label have an ε and a size at which fixed costs no longer dominate.

    This goes by medians: to pick single slow runs would be to pick the hard instances.
    """
    slow = pd.Series(False, runs.index)
    for _, own in groups(runs, "epsilon"):
        medians = own.groupby("n").time.median()
        quick = medians.index[medians < _ABOVE_FASTEST * runs.time.min()]
        slow[own.index] = own.n > max(quick, default=0)
    return slow


def _fit(runs: pd.DataFrame, x: pd.Series, kind: list[str]) -> list[float | str | None]:
    """The cells of the table from "from" on."""
    unfinished, runs, x = (~runs.finished).sum(), runs[runs.slow], x[runs.slow]
    kinds = runs.groupby(kind, sort=False, dropna=False).ngroup()
    logs = pd.Series(log_seconds(runs.time), runs.index)
    points = logs.groupby([kinds, x]).mean().where(runs.finished.groupby([kinds, x]).all()).dropna()
    slopes, used, observations = [], [], []
    first_observation = runs.observation.groupby(kinds).min()
    for one, line in points.groupby(level=0):
        sizes = line.index.get_level_values(1).to_numpy()
        if sizes.max() >= 2 * sizes.min():
            slopes.append(np.polyfit(np.log10(sizes), line, 1)[0])
            used += [sizes.min(), sizes.max()]
            observations.append(first_observation.loc[[one]].item())
    found = estimate(pd.Series(slopes), pd.Series(observations))
    independent = len(set(observations))
    if independent >= _FEWEST_FITS and found[2] - found[0] <= _WIDEST_MARGIN:
        return [min(used), max(used), len(slopes), *found, unfinished, None]
    if independent >= _FEWEST_FITS:
        reason = "interval too wide"
    else:
        reason = "fixed costs may dominate" if x.nunique() < 2 else "too few fits"
    return [math.nan, math.nan, len(slopes), *[math.nan] * 3, unfinished, reason]


def _chart(study: Study, parts: list[pd.DataFrame], along: Along, alike: str) -> Chart | None:
    """Exact solvers get a panel of their own."""
    if not any(part.finished.any() for part in parts):
        return None
    runs = pd.concat(part.assign(instances=part.instance.nunique()) for part in parts)
    columns = {"median": Column("time", "median"), "all": Column("finished", "all")}
    table = grouped(runs, list(dict.fromkeys([*LABEL, "instances", along.column])), columns)
    table["not all finished"] = table["median"].mask(table["all"])
    is_exact = study.labels.are_exact(table)
    table["panel"] = np.where(is_exact, "exact solvers", "schemes and heuristics")
    if along is JOBS:
        table["title"] = list(map(phrases.at, table.algorithm, table.epsilon))
    table["scale"] = Powers.spanning(table["median"], "median time", runs.time_limit.max())
    note = f"All points of a line have the same {alike}. {_MEDIANS}"
    words = f"Median running time by {along.title}.", note
    return curves_chart(study, words, table, along, {"median": {}, "not all finished": HOLLOW})

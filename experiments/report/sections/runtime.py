"""What a smaller ε and a larger n cost in time."""

import math

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from experiments.report import formats, style
from experiments.report.axes import EPSILON, JOBS, Along, log_seconds, mark_seconds
from experiments.report.blocks import LABEL, Chart, Format, Section
from experiments.report.formats import count, decimal, listed
from experiments.report.statistics import estimate, exponent, groups, matched, median
from experiments.report.study import Study, alike_but

_COLUMNS: dict[str, Format] = {
    **LABEL,
    "against": str,
    "from": formats.number,
    "to": formats.number,
    "fits": count,
    **dict.fromkeys(["exponent", "95% low", "95% high"], decimal),
    "not finished": count,
}
_FITS = (
    "Fitted exponents b of time = a·n^b and time = a·(1/ε)^b: the mean of separate fits, with "
    "Student's 95% interval. Against 1/ε there is a fit for each instance. Against n there is one "
    "for each family, m and set of parameters, over the upper half of its sizes, where "
    "fixed costs matter least. A fit takes only points at which every run finished, so it may "
    "understate growth where some did not."
)
_MEDIANS = (
    "A hollow marker means that some runs did not finish; they count as slower than all others. "
    "Where half or more did not, the marker is in the top row. Lines may rest on "
    "different instances."
)


def runtime(study: Study) -> Section:
    section = Section("Running time")
    by_epsilon, by_size, rows = [], [], []
    for label, own in groups(study.main, "algorithm"):
        sweep = matched(own, "epsilon", ["instance"])
        if sweep.epsilon.nunique() > 1:
            by_epsilon.append(sweep)
            rows.append([label, math.nan, "1/ε", *_fit(sweep, 1 / sweep.epsilon, ["instance"])])
        levels = list(groups(own, "epsilon"))
        epsilon, middle = levels[len(levels) // 2]
        if middle.n.nunique() > 1:
            by_size.append(matched(middle, "n", alike_but("n", "m")))
            rows.append(
                [label, epsilon, "n", *_fit(middle, middle.n, alike_but("n"), upper_half=True)]
            )
    for along, parts, caption in (
        (EPSILON, by_epsilon, "ε, on the same instances along each line"),
        (JOBS, by_size, "n, on the same families along each line"),
    ):
        if any(part.finished.any() for part in parts):
            caption = f"Median running time over {caption}. {_MEDIANS}"
            section.charts.append(
                Chart(f"runtime_vs_{along.column}", caption, _figure(study, parts, along))
            )
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).dropna(subset="exponent")
    section.add_table("runtime_exponents", _FITS, _COLUMNS, table.to_numpy().tolist())
    for against, fits in groups(table, "against"):
        texts = (_with_margin(fit) for _, fit in fits.iterrows())
        section.findings.append(f"The exponent of time against {against} is {listed(texts, 12)}.")
    if cut := list(table.algorithm[table["not finished"] > 0].unique()):
        section.findings.append(
            f"For {listed(cut, 12)} some runs did not finish, so a fit may understate growth."
        )
    return section


def _with_margin(fit: pd.Series) -> str:
    margin = fit["95% high"] - fit.exponent
    known = formats.when(pd.notna(margin), f" ± {decimal(margin)}")
    return f"{decimal(fit.exponent)}{known} for {fit.algorithm}"


def _fit(
    runs: pd.DataFrame, x: pd.Series, kind: list[str], upper_half: bool = False
) -> list[float]:
    """The cells of the table from "from" on."""
    kinds = runs.groupby(kind, sort=False, dropna=False).ngroup()
    logs = pd.Series(log_seconds(runs.time), runs.index)
    points = logs.groupby([kinds, x]).mean().where(runs.finished.groupby([kinds, x]).all()).dropna()
    slopes, used = [], []
    for _, line in points.groupby(level=0):
        sizes = line.index.get_level_values(1).to_numpy()
        kept = sizes > 0
        if upper_half and kept.any():
            middle = math.sqrt(sizes[kept].min() * sizes.max())
            kept = sizes >= sizes[kept & (sizes <= middle)].max()
        if kept.any() and sizes[kept].max() >= 2 * sizes[kept].min():
            slopes.append(exponent(sizes[kept], 10 ** line.to_numpy()[kept]))
            used += [sizes[kept].min(), sizes[kept].max()]
    span = [min(used, default=math.nan), max(used, default=math.nan)]
    return [*span, len(slopes), *estimate(slopes), (~runs.finished).sum()]


def _figure(study: Study, parts: list[pd.DataFrame], along: Along) -> Figure:
    """Exact solvers get a panel of their own."""
    lines = [part.groupby(along.column).time.agg(median) for part in parts]
    logs = log_seconds(pd.concat(lines))
    if censored := np.isinf(logs).any():  # the top row must lie above the time limit
        logs = np.append(logs, log_seconds(pd.concat(parts).time_limit.max()) - 1e-9)
    logs = logs[np.isfinite(logs)] if np.isfinite(logs).any() else np.zeros(1)
    low, high = math.floor(logs.min()), math.floor(logs.max()) + 1
    top = high + 0.12 * (high - low)
    margin = 0.04 * (high - low)
    apart = study.labels.exact & (not study.shared_axes)
    kinds = [bool(apart[part.algorithm.iloc[0]]) for part in parts]
    figure, axes = style.panels(len(set(kinds)), along.title, "median time", height=2.2)
    entries: dict[str, Artist] = {}
    for part, line, exact in zip(parts, lines, kinds, strict=True):
        panel, label = axes[-exact], part.algorithm.iloc[0]
        look, x = style.look(study, label), along.place(line.index)
        y, cut = log_seconds(line), ~part.groupby(along.column).finished.all().to_numpy()
        panel.plot(x, np.minimum(y, top), **look)
        panel.plot(
            x[cut], np.minimum(y, top)[cut], linestyle="", mfc="white", ms=5, zorder=3, **look
        )
        name = style.short(label)
        if along is JOBS and pd.notna(epsilon := part.epsilon.iloc[0]):
            name += f", ε = {epsilon:.3g}"
        entries[name] = style.key(**look)
    for panel in axes:
        along.mark(panel, pd.concat(parts)[along.column])
        mark_seconds(panel.set_yticks, low, high)
        if censored:
            panel.set_yticks([top], ["unfinished"], minor=True)
        panel.set_ylim(low - margin, (top if censored else high) + margin)
    if not all(part.finished.all() for part in parts):
        entries["not all finished"] = style.key(color=style.MUTED, marker="o", mfc="white", ls="")
    style.legend(figure, entries)
    return figure

"""Cost against energy, and what each saved unit costs."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rejsched.display.canvas import BLUE, GREEN, GREY, RED, styled
from rejsched.display.text import price_text, saving_unit, with_unit
from rejsched.files.spreadsheet.legend import Legend, titled
from rejsched.model.numbers import Number
from rejsched.model.result import Status
from rejsched.problems import problem_of
from rejsched.sweep import Point

_MOST_LABELS = 16


@styled()
def curve(points: Sequence[Point], budget: Number | None, legend: Legend) -> Figure:
    figure = Figure(figsize=(7.5, 6), layout="constrained")
    costs, prices = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    _draw_costs(costs, points)
    _draw_prices(prices, points)
    terms = problem_of(points[0].schedule.instance).objective.terms.values()
    costs.set_ylabel(titled(f"Cost: {' + '.join(terms)}", legend.cost))
    prices.set_xlabel(titled("Energy used", legend.energy))
    prices.set_ylabel(titled("Cost per unit saved", saving_unit(legend)))
    if price := float(legend.price or 0):
        money = legend.currency or "money"
        for axes, unit in ((costs, money), (prices, f"{money}/{legend.energy or 'unit'}")):
            scale: Any = (lambda time: time * price, lambda worth: worth / price)
            axes.secondary_yaxis("right", functions=scale).set_ylabel(unit)
    if budget is not None and float(budget) <= 2 * points[0].schedule.energy:
        label = f"budget {with_unit(budget, legend.energy)}"
        costs.axvline(float(budget), color=GREY, linestyle="--", label=label)
    costs.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=1)
    return figure


def _draw_costs(axes: Axes, points: Sequence[Point]) -> None:
    def line(chosen: Sequence[Point], key: str) -> tuple[list[float], list[float]]:
        schedules = [point.schedule for point in chosen]
        return [float(s.energy) for s in schedules], [float(getattr(s, key)) for s in schedules]

    axes.plot(*line(points, "cost"), color=BLUE, linewidth=1.2)
    for proven, name, face in ((True, "proven optimal", BLUE), (False, "best found", "white")):
        if chosen := [point for point in points if (point.status == Status.OPTIMAL) == proven]:
            style = {"color": BLUE, "markerfacecolor": face, "label": f"cost, {name}"}
            axes.plot(*line(chosen, "cost"), "o", **style)  # type: ignore[arg-type]
    if unproven := [point for point in points if point.status != Status.OPTIMAL]:
        bounds = [float(point.lower_bound) for point in unproven]
        axes.plot(line(unproven, "cost")[0], bounds, "_", color="black", label="lower bound")
    axes.plot(*line(points, "penalty"), ":", color=RED, label="of which penalties")
    axes.set(title="Cost against energy", ylim=(0, None))
    axes.grid(alpha=0.25)


def _draw_prices(axes: Axes, points: Sequence[Point]) -> None:
    steps = [
        (float(below.schedule.energy), float(above.schedule.energy), below.price)
        for above, below in pairwise(points)
        if below.price is not None
    ]
    axes.set(title="What each saved unit of energy costs")
    if not steps:
        axes.text(
            0.5, 0.5, "These budgets give one schedule", ha="center", transform=axes.transAxes
        )
        axes.set_yticks([])
        return
    starts, ends, prices = zip(*steps, strict=True)
    widths = [end - start for start, end in zip(starts, ends, strict=True)]
    bars = axes.bar(starts, prices, widths, align="edge", color=GREEN, edgecolor="white")
    room = sum(widths) / _MOST_LABELS
    texts = [
        price_text(p) if width >= room else "" for p, width in zip(prices, widths, strict=True)
    ]
    axes.bar_label(bars, texts, padding=2, size=8)
    axes.use_sticky_edges = False
    axes.set_ylim(0, 1.2 * max(prices) or 1)

"""The Gantt chart, with the energy used and the rejected jobs."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from rejsched.display.canvas import BLUE, GREEN, GREY, RED, SKY, label, styled
from rejsched.display.text import (
    brief,
    cents,
    cost_text,
    energy_text,
    machine_text,
    money_text,
)
from rejsched.files.spreadsheet.dates import moment_text, time_of_day
from rejsched.files.spreadsheet.legend import Legend, titled
from rejsched.model.schedule import Schedule
from rejsched.model.timetable import Slot, job_labels, lanes, machine_energies, machine_labels

_MOST_TICKS = 30
_MOST_REJECTED = 10
_MOST_OUTLINED = 3000
_MOST_NUMBERED = 300
_LONGEST = 120
_THICKNESS = 0.6


@styled()
def gantt(schedule: Schedule, quality: str, legend: Legend) -> Figure:
    m, listed = schedule.instance.m, min(len(schedule.rejected), _MOST_REJECTED)
    heights = [min(max(0.95 * m, 1.3), 16 if m <= _MOST_TICKS else 6), max(0.22 * listed, 0.3)]
    figure = Figure(figsize=(11, sum(heights) + 2), layout="constrained")
    (chart, energies), (rejected, budget) = figure.subplots(
        2, 2, width_ratios=[3.6, 1], height_ratios=heights
    )
    money = f" ({money_text(schedule.cost, legend)} in all)" if legend.price else ""
    figure.suptitle(
        f"Cost {cost_text(schedule, legend)}{money}\n{quality[:1].upper()}{quality[1:]}"
    )
    slots = lanes(schedule)
    _draw_lanes(chart, schedule, slots, legend)
    _draw_energies(energies, schedule)
    _draw_rejected(rejected, schedule, legend)
    _draw_budget(budget, schedule, heights[1])
    chart.set_xlabel(titled("Time", legend.time))
    if legend.begin is not None:
        _show_moments(chart, legend)
    energies.set_xlabel(titled("Energy", legend.energy))
    used = energy_text(schedule, legend)
    budget.set_xlabel(used.replace(" of a", "\nof a") if len(used) > 34 else used, size=8)
    figure.draw_without_rendering()  # the layout decides which names fit
    _name_bars(chart, slots, job_labels(schedule.instance))
    return figure


def _bars(spans: list[tuple[int, float, float]], **style: object) -> PolyCollection:
    """One artist for any number of (row, start, end)."""
    row, start, end = np.array(spans, dtype=float).reshape(-1, 3).T
    low, high = row - _THICKNESS / 2, row + _THICKNESS / 2
    corners = np.array([[start, low], [end, low], [end, high], [start, high]]).transpose(2, 0, 1)
    bars = PolyCollection(list(corners), rasterized=len(spans) > _MOST_OUTLINED)
    bars.update(style)
    return bars


def _draw_lanes(axes: Axes, schedule: Schedule, slots: list[list[Slot]], legend: Legend) -> None:
    instance = schedule.instance
    for parity, colour in enumerate((SKY, "#A6D5F3")):
        spans = [(i, s.start, s.end) for i, lane in enumerate(slots) for s in lane[parity::2]]
        crowded = max(map(len, slots)) > 60 or instance.m > 60
        axes.add_collection(
            _bars(spans, facecolor=colour, edgecolor=BLUE, linewidth=0.6 * (not crowded))
        )
    axes.axvline(schedule.makespan, color="black", linestyle="--", linewidth=1)
    names, ticks = machine_labels(instance), range(0, instance.m, -(-instance.m // _MOST_TICKS))
    axes.set_yticks(
        ticks,
        [f"{label(names[i], 24)} ({machine_text(instance, i, legend)})" for i in ticks],
    )
    axes.set(xlim=(0, 1.01 * schedule.makespan or 1), ylim=(instance.m - 0.5, -0.5))
    axes.set_title(f"Accepted: {len(schedule.accepted):,} of {instance.n:,} jobs")
    if instance.release_times:
        _draw_waits(axes, slots)


def _draw_waits(axes: Axes, slots: list[list[Slot]]) -> None:
    """Hatch the time in which a machine waits for its next job to be released."""
    waits = [
        (i, free, slot.start)
        for i, lane in enumerate(slots)
        for free, slot in zip([0, *(slot.end for slot in lane)], lane, strict=False)
        if slot.start > free
    ]
    if waits:
        axes.add_collection(
            _bars(waits, facecolor="none", edgecolor="#BBBBBB", linewidth=0, hatch="///", zorder=0)
        )
        axes.set_title("Hatched: idle until a release", loc="right", color=GREY, size=8)


def _show_moments(axes: Axes, legend: Legend) -> None:
    """Ticks at round hours or days, labelled as dates or times of day."""
    assert legend.begin is not None and legend.time and legend.time.size
    hours, begin = float(legend.time.size) / 3600, time_of_day(legend.begin).seconds / 3600
    span = axes.get_xlim()[1] * hours
    step = next((s for s in (1 / 60, 1 / 12, 0.25, 1, 2, 3, 6, 12) if span <= 8 * s), 0)
    step = step or 24 * math.ceil(span / 8 / 24)
    ticks = (np.arange(-begin % min(step, 24), span, step) / hours).tolist()
    axes.set_xticks(ticks, [moment_text(legend.moment(t)).replace(" ", "\n", 1) for t in ticks])
    axes.set_xlabel(f"From {moment_text(legend.begin)}, with the machines running around the clock")


def _name_bars(axes: Axes, slots: list[list[Slot]], names: Sequence[str]) -> None:
    """Write each name that fits its bar. The other bars get numbers, as far as there is room."""
    box, line = axes.get_window_extent(), 9 * axes.figure.dpi / 72
    scale, pitch = box.width / axes.get_xlim()[1], box.height / len(slots)
    key, unnamed = list[str](), 0
    for i, lane in enumerate(slots):
        narrow = []
        for slot in lane:
            room = (slot.end - slot.start) * scale, _THICKNESS * pitch
            if min(room) < line or not _write(axes, i, slot, names[slot.job], room):
                narrow.append(slot)
        gap = (0.5 * len(str(len(key) + len(narrow))) + 0.4) * line / scale
        fits = (1 - _THICKNESS) * pitch >= line and len(narrow) * gap <= axes.get_xlim()[1]
        if fits and len(key) + len(narrow) <= _MOST_NUMBERED:
            _number(axes, i - _THICKNESS / 2, narrow, len(key) + 1, gap)
            key += [label(names[slot.job], _LONGEST) for slot in narrow]
        else:
            unnamed += len(narrow)
    entries = [f"{number}: {name}" for number, name in enumerate(key, 1)]
    entries += [f"{unnamed:,} bars are too crowded to name; --output lists them"] * bool(unnamed)
    columns = max(1, min(6, 170 // (max(map(len, entries), default=0) + 4)))
    rows = -(-len(entries) // columns)
    for k in range(columns):
        text = "\n".join(entries[k * rows : (k + 1) * rows])
        axes.figure.text(0.02 + 0.96 * k / columns, 0, text, va="top", size=8, linespacing=1.4)


def _write(axes: Axes, row: int, slot: Slot, name: str, room: tuple[float, float]) -> bool:
    """Write a whole name into its bar, across or upright, on one line or two."""
    whole = label(name, _LONGEST)
    spaces = (k for k, char in enumerate(whole) if char == " ")
    middle = min(spaces, key=lambda k: abs(k - len(whole) / 2), default=0)
    forms = [whole, f"{whole[:middle]}\n{whole[middle + 1 :]}"] if middle else [whole]
    text = axes.text((slot.start + slot.end) / 2, row, "", ha="center", va="center", size=7.5)
    text.set_in_layout(False)
    for form, angle in ((form, angle) for angle in (0, 90) for form in forms):
        text.set(text=form, rotation=angle)
        box = text.get_window_extent()
        if box.width <= room[0] - 2 and box.height <= room[1] - 2:
            return True
    text.remove()
    return False


def _number(axes: Axes, top: float, slots: list[Slot], first: int, gap: float) -> None:
    """Numbers above the bars, at least `gap` apart, each with a line to its bar."""
    middles = [(slot.start + slot.end) / 2 for slot in slots]
    line = {"arrowstyle": "-", "color": GREY, "lw": 0.6, "shrinkB": 0, "relpos": (0.5, 0)}
    place = -gap / 2
    for k, middle in enumerate(middles):
        place = min(max(middle, place + gap), axes.get_xlim()[1] - (len(slots) - k - 0.5) * gap)
        number = axes.annotate(
            str(first + k), (middle, top), (place, top - 0.1), ha="center", size=7, arrowprops=line
        )
        number.set_in_layout(False)


def _draw_energies(axes: Axes, schedule: Schedule) -> None:
    energies = [float(energy) for energy in machine_energies(schedule)]
    axes.add_collection(_bars([(i, 0, used) for i, used in enumerate(energies)], facecolor=GREEN))
    axes.set(xlim=(0, 1.05 * max(energies) or 1), ylim=(len(energies) - 0.5, -0.5), yticks=[])
    axes.set(title="Energy by machine")
    axes.locator_params(axis="x", nbins=3)


def _draw_budget(axes: Axes, schedule: Schedule, inches: float) -> None:
    budget = float(schedule.instance.energy_budget or 0)
    thickness = min(0.8, 0.3 / inches)
    axes.barh(0, budget, thickness, color="none", edgecolor="black")
    axes.barh(0, float(schedule.energy), thickness, color=GREEN, zorder=0)
    axes.set(xlim=(0, 1.05 * max(budget, schedule.energy) or 1), ylim=(-0.5, 0.5), yticks=[])
    axes.set_title("Energy used")
    axes.locator_params(axis="x", nbins=3)


def _draw_rejected(axes: Axes, schedule: Schedule, legend: Legend) -> None:
    instance, rejected = schedule.instance, schedule.rejected
    if not rejected:
        axes.set_axis_off()
        axes.set_title("Rejected: none", color=GREY)
        return
    dearest = sorted(rejected, key=lambda job: -float(instance.penalties[job]))[:_MOST_REJECTED]
    names, penalties = job_labels(instance), [instance.penalties[job] for job in dearest]
    unit: object = legend.cost
    if legend.price:
        penalties, unit = list(map(legend.money, penalties)), legend.currency or "money"
    texts = [cents(p) if legend.price else brief(p, unit) for p in penalties]
    bars = axes.barh(range(len(dearest)), list(map(float, penalties)), color=RED)
    axes.bar_label(bars, texts, padding=3, size=8)
    axes.set_yticks(range(len(dearest)), [label(names[job], 32) for job in dearest])
    axes.set(xlim=(0, 1.15 * float(penalties[0]) or 1), ylim=(len(dearest) - 0.5, -0.5))
    cut = f", of which these {len(dearest)} cost most" * (len(dearest) < len(rejected))
    axes.set(title=f"Rejected: {len(rejected):,}{cut}", xlabel=titled("Penalty", unit))

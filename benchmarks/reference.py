"""Instances with their known optima: those of the library, and those of a data folder."""

import csv
import json
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import generators
import rejsched
from generators.library_sets import draw_set

LIMIT = 10  # seconds for one run on such an instance


class Reference(NamedTuple):
    name: str
    instance: rejsched.Instance
    optimum: int | Fraction | None  # as published


def sets(folder: Path) -> dict[str, Iterator[Reference]]:
    """A set that the folder lacks is left out."""
    readers = {
        "small": (of_lines, folder / "small.jsonl"),
        "suite": (of_lines, folder / "suite.jsonl"),
        "pcmax": (_published, folder / "pcmax" / "optima.csv"),
        "knapsack": (_published, folder / "knapsack" / "optima.csv"),
    }
    return {name: read(path) for name, (read, path) in readers.items() if path.is_file()}


def of_library(name: str, redraw: int | None) -> Iterator[Reference]:
    """A set of the library, or new draws of its kinds of instance."""
    if redraw is None:
        for record in generators.library(name).values():
            is_closed = record.lower_bound == record.best_known
            yield Reference(record.name, record.instance, record.best_known if is_closed else None)
    else:
        for own, _, result in draw_set(name, redraw):
            yield Reference(own, result.schedule.instance, None)


def of_lines(path: Path) -> Iterator[Reference]:
    for case in map(json.loads, path.read_text().splitlines()):
        yield Reference(case["name"], rejsched.Instance(**case["instance"]), case.get("optimum"))


def _published(table: Path) -> Iterator[Reference]:
    for row in csv.DictReader(table.read_text().splitlines()):
        path = table.parent / row["file"]
        instance = _knapsack(path) if "best_value" in row else rejsched.read(path)
        yield Reference(row["file"], instance, int(row["optimum"]))


def _knapsack(path: Path) -> rejsched.Instance:
    """One machine of rate 1: a job takes its weight, and rejecting it costs its value more."""
    n, capacity, *numbers = map(int, path.read_text().split())
    values, weights = numbers[0 : 2 * n : 2], numbers[1 : 2 * n : 2]
    penalties = [value + weight for value, weight in zip(values, weights, strict=True)]
    return rejsched.Instance(weights, penalties, [1], capacity)

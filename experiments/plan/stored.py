"""Instances that have their names already: the library's, and those of a result folder."""

import json
from collections.abc import Iterator
from dataclasses import replace
from os.path import expanduser
from pathlib import Path

from experiments.config.experiment import Config
from experiments.config.sources import Stored
from experiments.config.values import Sizes
from experiments.plan.case import Case
from experiments.store.instance_rows import instance_from_row
from experiments.store.results import read_results
from experiments.store.schema import GIVEN
from generators.library_sets import draw_set
from generators.records import library, sets_named
from rejsched.model.variant import named_variant


def stored_cases(source: Stored, config: Config) -> Iterator[Case]:
    for node in source.names:
        folder = config.folder / expanduser(node.text())
        with node.locating_errors():
            if source.redraw is not None:
                yield from _redrawn(node.text(), source.redraw, source.sizes)
            elif source.kind == "library":
                yield from _of_library(node.text(), source.sizes)
            elif folder.resolve() == config.output.resolve():
                raise node.error("that is the output folder, whose own runs would become stale")
            else:
                yield from _of_results(folder, source)


def _of_library(name: str, sizes: Sizes) -> Iterator[Case]:
    for record in library(name).values():
        if sizes.hold(record.n, record.m):
            best, bound = str(record.best_known), str(record.lower_bound)
            names = record.name, record.instance, record.family, record.set
            case = Case.of(*names, parameters={"set": record.set}, record=best, record_bound=bound)
            yield replace(case, optimal=record.schedule.assignment) if best == bound else case


def _redrawn(name: str, seed: int, sizes: Sizes) -> Iterator[Case]:
    for own_set in sets_named(name):
        for own, family, result in draw_set(own_set, seed, sizes.hold):
            parameters = {"set": own_set, "redraw": seed}
            yield Case.of(own, result.schedule.instance, family, own_set, parameters=parameters)


def _of_results(folder: Path, source: Stored) -> Iterator[Case]:
    batches = read_results(folder).instances.to_batches(16)
    for row in (row for batch in batches for row in batch.to_pylist()):
        if source.sizes.hold(row["n"], row["m"]):
            instance = instance_from_row(row)
            if row["variant"] and source.variant:
                own = named_variant(row["variant"], [source.variant])
                instance = replace(instance, variant=own)
            facts = {key: row[key] for key in ("seed", "repeat", "constructed", *GIVEN)}
            names = row["instance"], instance, row["family"], "results"
            yield Case.of(*names, parameters=json.loads(row["parameters"]), **facts)

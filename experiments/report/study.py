"""A result folder, and the selections from its runs that several sections need."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.report.columns import instance_frame, run_frame
from experiments.report.labels import Labels
from experiments.report.problem_types import ProblemType, suffixes
from experiments.report.stored_configs import baseline_label, read_configs, requested_tables
from experiments.store.results import Results, read_results
from experiments.store.worst_cases import WorstCase, read_worst_cases
from rejsched.files import disk
from rejsched.model.errors import RejschedError, shown


@dataclass(frozen=True)
class Study:
    """What a folder holds. `rows` has every stored run, in the order of the labels.

    Each of `runs`, `typical`, `searches` and `main` is a selection from the one before.
    """

    folder: Path
    stored: Results
    rows: pd.DataFrame
    instances: pd.DataFrame
    audit: pd.DataFrame
    worst_cases: dict[str, WorstCase]
    unreadable: list[str]  # a note for each other file in worst/
    requested: dict[str, dict[str, Any]]  # the shapes of the configs' own tables
    baseline: str | None = None  # the label that the others are compared with
    shared_axes: bool = False  # whether a figure has one panel for all algorithms
    source: "Study | None" = None  # the study that this is a selection from
    chosen: tuple[str, ...] = ()  # the labels that were asked for, if not all

    @classmethod
    def read(
        cls,
        folder: str | os.PathLike[str],
        algorithms: str | Iterable[str] = (),
        baseline: str | None = None,
        shared_axes: bool = False,
    ) -> "Study":
        """The runs of these labels, or of all. The baseline is the config's, or else greedy."""
        if not isinstance(folder, str | os.PathLike):
            raise RejschedError(
                f"expected the path of one result folder, got {shown(folder)}. To compare "
                "several, join them first with python -m experiments.merge."
            )
        stored = read_results(folder := Path(folder).expanduser())
        instances = instance_frame(stored.instances)
        rows, audit = run_frame(stored.runs, instances), stored.audit.to_pandas()
        configs, labels = read_configs(folder), Labels(rows)
        names = [algorithms] if isinstance(algorithms, str) else algorithms
        with disk.about(folder):
            baseline = baseline_label(configs, labels, baseline)
            chosen = tuple(label for name in names for label in labels.called(name))
        extras = *read_worst_cases(folder), requested_tables(configs)
        study = cls(folder, stored, rows, instances, audit, *extras, baseline, shared_axes)
        if not chosen:
            return study
        rows = rows[rows.algorithm.isin(chosen)]
        audit = audit[audit.method.isin(rows.method)]
        return replace(study, rows=rows, audit=audit, source=study, chosen=chosen)

    def of_rows(self, rows: pd.DataFrame) -> "Study":
        """These runs and their instances. The files in worst/ are not runs, and are left out."""
        instances = self.instances[self.instances.instance.isin(rows.instance)]
        audit = self.audit.merge(rows[["instance", "method", "epsilon"]].drop_duplicates())
        parts: dict[str, Any] = {"rows": rows, "instances": instances, "audit": audit}
        return replace(self, **parts, worst_cases={}, source=self.whole)

    def of_type(self, wanted: ProblemType) -> "Study":
        instances = self.instances[self.instances.problem_type.isin([wanted])]
        worst = {k: v for k, v in self.worst_cases.items() if ProblemType.of(v.instance) == wanted}
        return replace(
            self,
            rows=self.rows[self.rows.instance.isin(instances.instance)],
            instances=instances,
            audit=self.audit[self.audit.instance.isin(instances.instance)],
            worst_cases=worst,
            source=self.whole,
        )

    @property
    def whole(self) -> "Study":
        return self.source or self

    @cached_property
    def problem_types(self) -> dict[ProblemType, str]:
        """Those of the whole folder, each with the suffix of its figures and tables."""
        of_worst_cases = {ProblemType.of(case.instance) for case in self.whole.worst_cases.values()}
        return suffixes(set(self.whole.instances.problem_type), of_worst_cases)

    @cached_property
    def labels(self) -> Labels:
        return Labels(self.rows)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs of algorithms on instances that they apply to."""
        return self.rows[self.rows.status != "not_applicable"]

    @cached_property
    def typical(self) -> pd.DataFrame:
        """The runs outside the families that are bad by construction."""
        return self.runs[~self.runs.constructed]

    @cached_property
    def searches(self) -> pd.DataFrame:
        """The typical runs, without exhaustive ones that repeat another label."""
        facts = self.labels.facts
        return self.typical[~self.typical.algorithm.isin(facts.index[facts.repeats])]

    @cached_property
    def main(self) -> pd.DataFrame:
        """The `searches` without the `early_repeats`."""
        return self.searches[~self.searches.algorithm.isin(self.early_repeats)]

    @cached_property
    def early_repeats(self) -> set[str]:
        """The labels with ``search: first`` whose instances and ε the best guess has too."""
        runs, best_of = self.typical, self.labels.best_of
        ran = {k: set(own.instance + own.epsilon.map(str)) for k, own in runs.groupby("algorithm")}
        return {k for k, best in best_of.items() if k in ran and ran[k] <= ran.get(best, set())}

    def runs_of(self, label: str | None) -> pd.DataFrame:
        """A label's typical runs on these instances, even if it is not among the chosen."""
        runs = self.whole.typical[self.whole.typical.algorithm == label]
        return runs[runs.instance.isin(self.instances.instance)]

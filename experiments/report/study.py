"""A result folder, with the columns and selections that several sections need."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.report.models import SchedulingModel, worst_case_files
from experiments.store import read_provenance
from experiments.store.results import read_results
from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.registry import ALGORITHMS

#: The statuses of a run that was started and gave no schedule, and their names in tables.
FAILURES = {"timeout": "timeout", "out_of_memory": "out of memory", "error": "error"}

#: Instances that agree in these differ only by chance.
_CELL = ("family", "variant", "n", "m", "rates", "tightness")

# fmt: off
_NUMBERS = ("n", "m", "epsilon", "tightness", "cost", "guarantee", "optimum", "ratio",
            "ratio_upper", "runtime", "time_limit", "best_guess_bound", "trial",
            "claimed_guarantee")
_TEXTS = ("instance", "family", "algorithm", "method", "options", "status", "rates", "message",
          "claim", "sweep")
# fmt: on
_FLAGS = ("finished", "violation")
_OF_OPTIMA = ("optimum", "rejected_share", "budget_binds")


@dataclass(frozen=True)
class Study:
    """What a folder holds. `rows` has every stored run, in the order of the labels."""

    folder: Path
    rows: pd.DataFrame
    instances: pd.DataFrame
    audit: pd.DataFrame
    baseline: str | None = None  # the label that the others are compared with
    shared_axes: bool = False  # whether a figure has one panel for all algorithms
    source: "Study | None" = None  # the study that this is a selection from
    chosen: tuple[str, ...] = ()  # the labels that were asked for, if not all
    model: SchedulingModel | None = None  # that of all its instances, in a selection by model

    @classmethod
    def read(
        cls,
        folder: Path,
        algorithms: Sequence[str] = (),
        baseline: str | None = None,
        shared_axes: bool = False,
    ) -> "Study":
        """The runs of these labels, or of all. The baseline is the config's, or else greedy."""
        stored = read_results(folder)
        facts = ["instance", "family", "tightness", "parameters", "contradiction", "verified"]
        facts += _OF_OPTIMA
        instances = _classified(stored.instances.select(facts).to_pandas())
        extensions = (stored.instances[key].is_valid() for key in ("speeds", "release_times"))
        kinds = zip(*(column.to_pylist() for column in extensions), strict=True)
        instances["model"] = pd.Series(map(SchedulingModel, kinds), dtype=object)
        runs = _prepared(stored.runs.select([*_NUMBERS, *_TEXTS, *_FLAGS]).to_pandas(), instances)
        study = cls(folder, runs, instances, stored.audit.to_pandas(), shared_axes=shared_axes)
        study = replace(study, baseline=study._baseline(baseline))
        if not algorithms:
            return study
        chosen = tuple(one for name in algorithms for one in study._called(name))
        rows = runs[runs.algorithm.isin(chosen)]
        audit = study.audit[study.audit.method.isin(rows.method)]
        return replace(study, rows=rows, audit=audit, source=study, chosen=chosen)

    @cached_property
    def models(self) -> list[SchedulingModel]:
        """Those of the folder's instances and of its saved worst cases."""
        present = {*self.whole.instances.model, *worst_case_files(self.folder).values()}
        return [model for model in SchedulingModel if model in present] or [SchedulingModel.PAPER]

    @cached_property
    def main_model(self) -> SchedulingModel:
        """The one whose figures and tables have plain names: the only one, or else the paper's."""
        present = set(self.whole.instances.model)
        return present.pop() if len(present) == 1 else SchedulingModel.PAPER

    def of_model(self, model: SchedulingModel) -> "Study":
        instances = self.instances[self.instances.model == model]
        rows = self.rows[self.rows.model == model]
        audit = self.audit[self.audit.instance.isin(instances.instance)]
        return replace(
            self, rows=rows, instances=instances, audit=audit, source=self.whole, model=model
        )

    @property
    def whole(self) -> "Study":
        return self.source or self

    def runs_of(self, label: str | None) -> pd.DataFrame:
        """A label's typical runs on these instances, even if it is not among the chosen."""
        runs = self.whole.typical[self.whole.typical.algorithm == label]
        return runs[runs.instance.isin(self.instances.instance)]

    @property
    def comparison_name(self) -> str:
        is_greedy = self.baseline == self.whole.label_of("greedy")
        return "against_greedy" if is_greedy else "against_baseline"

    def _called(self, name: str) -> list[str]:
        """The labels that a name stands for: itself, or all settings of its grid."""
        sweeps = self.rows.groupby("algorithm", sort=False).sweep.first()
        names = {
            label: json.loads(text)["label"] if text else label for label, text in sweeps.items()
        }
        if found := [label for label, own in names.items() if name in (label, own)]:
            return found
        hint = did_you_mean(name, dict.fromkeys([*names.values(), *names]))
        raise RejschedError(f"{self.folder}: {shown(name)} labels no algorithm. {hint}")

    def _baseline(self, asked: str | None) -> str | None:
        stored = read_provenance(self.folder)
        configs = [stored.get("config") or {}, *stored.get("merged", [])]
        if asked is None:
            named = (config.get("baseline") for config in configs)
            return next((n for n in named if n in self.labels.index), self.label_of("greedy"))
        # A grid's label stands for the setting that its config lists first.
        labels = self._called(asked)
        listed = (entry["label"] for config in configs for entry in config.get("algorithms", []))
        return next((label for label in listed if label in labels), labels[0])

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs of algorithms on instances that they apply to."""
        return self.rows[self.rows.status != "not_applicable"]

    @cached_property
    def typical(self) -> pd.DataFrame:
        """The runs outside the families that are bad by construction."""
        return self.runs[~self.runs.bad]

    @cached_property
    def labels(self) -> pd.DataFrame:
        """A row per label: its method and options, and what kind of algorithm it is."""
        labels = self.rows.groupby("algorithm", sort=False).agg(
            method=("method", "first"),
            options=("options", "first"),
            exhaustive=("exhaustive", "first"),
            stops_early=("stops_early", "any"),
            epsilon=("epsilon", "max"),
            guarantee=("guarantee", "max"),
        )
        exact = [name for name, a in ALGORITHMS.items() if a.base == 1 and not a.takes_epsilon]
        unknown = ~labels.method.isin(ALGORITHMS)  # on one machine, list has a factor of 1 too
        labels["scheme"] = labels.epsilon.notna()
        labels["exact"] = ~labels.scheme & (
            labels.method.isin(exact) & ~(labels.guarantee > 1)  # as it is with a gap
            | unknown & (labels.guarantee == 1)
        )
        # A label with `exhaustive: true` has a section of its own, and stays out of the others.
        labels["twin"] = labels.exhaustive & labels.method.isin(labels.method[~labels.exhaustive])
        return labels

    def inexact(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows whose column `algorithm` names no exact solver."""
        return rows[~rows.algorithm.map(self.labels.exact).astype(bool)]

    def label_of(self, method: str, *, exhaustive: bool = False) -> str | None:
        """The first label that runs this method in this mode, by preference to the best guess."""
        labels = self.labels.sort_values("stops_early", kind="stable")
        found = labels.index[(labels.method == method) & (labels.exhaustive == exhaustive)]
        return next(iter(found), None)

    @cached_property
    def best_of(self) -> dict[str, str]:
        """For each label with ``search: first``, one that seeks the same scheme's best guess."""
        early = self.labels.method[self.labels.stops_early]
        found = {label: self.label_of(method) for label, method in early.items()}
        return {first: best for first, best in found.items() if best and best not in early.index}

    @cached_property
    def first_twins(self) -> dict[str, str]:
        """The pairs of `best_of` that can share a panel, as the same instances are behind both."""
        runs = self.typical
        cells = {
            label: (set(own.instance), set(own.epsilon)) for label, own in runs.groupby("algorithm")
        }
        twins: dict[str, str] = {}
        for first, best in self.best_of.items():
            if first in cells and best in cells and best not in twins.values():
                (instances, epsilons), (others, more) = cells[first], cells[best]
                twins |= {first: best} if instances == others and epsilons <= more else {}
        return twins

    @cached_property
    def searches(self) -> pd.DataFrame:
        """The typical runs, without exhaustive ones that repeat another label."""
        return self.typical[~self.typical.algorithm.isin(self.labels.index[self.labels.twin])]

    @cached_property
    def main(self) -> pd.DataFrame:
        """The `searches` without the `first_twins`."""
        return self.searches[~self.searches.algorithm.isin(self.first_twins)]


def alike_but(*columns: str) -> list[str]:
    """The columns that make instances alike, other than these."""
    return [column for column in _CELL if column not in columns]


def setbacks(runs: pd.DataFrame) -> list[str]:
    """How many of these runs were unfinished and how many failed, where any did."""
    return [f"{runs[end].sum():,} {end}" for end in ("unfinished", "failed") if runs[end].any()]


def _classified(instances: pd.DataFrame) -> pd.DataFrame:
    """With `variant`, the parameters that have no column, and `bad`, by construction."""
    given = [json.loads(text) for text in instances.parameters.fillna("{}")]
    return instances.astype(dict.fromkeys(_OF_OPTIMA, float)).assign(
        variant=[json.dumps({k: v for k, v in own.items() if k not in _CELL}) for own in given],
        # A config can give a family another label, which leaves its instances to tell by.
        bad=instances.family.str.startswith("bad_")
        | instances.instance.str.match(r"bad_(list|lpt)-n\d+-m\d+-")
        | np.array(["target_epsilon" in own for own in given], bool),
    )


def _prepared(stored: pd.DataFrame, instances: pd.DataFrame) -> pd.DataFrame:
    runs = stored[list(_NUMBERS)].astype(float)
    for name in _TEXTS:
        runs[name] = stored[name].astype("string").fillna("").astype(object)
    for name in _FLAGS:
        runs[name] = stored[name].astype("boolean").fillna(False).astype(bool)
    modes = {text: json.loads(text or "{}").get("exhaustive") for text in set(runs.options)}
    runs["exhaustive"] = runs.options.isin([text for text, mode in modes.items() if mode is True])
    # Runs that were stored without `best_guess_bound` are those of ``search="first"`` too.
    first = [text for text in modes if json.loads(text or "{}").get("search") == "first"]
    searches = runs.method.isin([name for name, a in ALGORITHMS.items() if a.is_scheme])
    unbounded = runs.cost.notna() & runs.best_guess_bound.isna()
    runs["stops_early"] = searches & ~runs.exhaustive & (runs.options.isin(first) | unbounded)
    runs = runs.join(instances.set_index("instance")[["variant", "bad", "model"]], on="instance")
    # A violation is one of the lower of a run's two bounds, and perhaps of the other too.
    claimed, proven = runs.claimed_guarantee.fillna(np.inf), runs.guarantee.fillna(np.inf)
    runs["broke_claim"] = runs.violation & ((claimed < proven) | (runs.ratio > claimed))
    runs["broke_proof"] = runs.violation & ((proven <= claimed) | (runs.ratio > proven))
    runs["failed"] = runs.status.isin(FAILURES)
    runs["finished"] &= ~runs.failed
    runs["unfinished"] = runs.cost.notna() & ~runs.finished
    # An instance has a true ratio or a ratio to a bound, never both, so the two cannot be mixed.
    runs["ratio_upper"] = runs.ratio_upper.where(runs.optimum.isna())
    # A run that was cut short would have taken longer than any that finished.
    runs["time"] = runs.runtime.where(runs.finished, np.inf)
    ranks = {name: rank for rank, name in enumerate(ALGORITHMS)}
    runs["rank"] = runs.method.map(ranks).fillna(len(ranks))
    return runs.sort_values(
        ["rank", "exhaustive", "algorithm", "epsilon", "n", "instance"],
        ascending=[True, True, True, False, True, True],
        ignore_index=True,
    )

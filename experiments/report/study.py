"""A result folder, with the columns and selections that several sections need."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.store.results import read_results
from rejsched.registry import ALGORITHMS

#: The statuses of a run that was started and gave no schedule, and their names in tables.
FAILURES = {"timeout": "timeout", "out_of_memory": "out of memory", "error": "error"}

#: Instances that agree in these differ only by chance.
_CELL = ("family", "variant", "n", "m", "rates", "tightness")

# fmt: off
_NUMBERS = ("n", "m", "epsilon", "tightness", "cost", "guarantee", "optimum", "ratio",
            "ratio_upper", "runtime", "time_limit", "best_guess_bound")
# fmt: on
_TEXTS = ("instance", "family", "algorithm", "method", "options", "status", "rates", "message")
_FLAGS = ("finished", "violation")
_OF_OPTIMA = ("optimum", "rejected_share", "budget_binds")


@dataclass(frozen=True)
class Study:
    """What a folder holds. `rows` has every stored run, in the order of the labels."""

    folder: Path
    rows: pd.DataFrame
    instances: pd.DataFrame
    audit: pd.DataFrame

    @classmethod
    def read(cls, folder: Path) -> "Study":
        stored = read_results(folder)
        facts = ["instance", "family", "tightness", "parameters", "contradiction", "verified"]
        facts += _OF_OPTIMA
        instances = _classified(stored.instances.select(facts).to_pandas())
        runs = _prepared(stored.runs.select([*_NUMBERS, *_TEXTS, *_FLAGS]).to_pandas(), instances)
        return cls(folder, runs, instances, stored.audit.to_pandas())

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
        labels["scheme"] = labels.epsilon.notna()
        labels["exact"] = ~labels.scheme & (labels.method.isin(exact) | (labels.guarantee == 1))
        # A label with `exhaustive: true` has a section of its own, and stays out of the others.
        labels["twin"] = labels.exhaustive & labels.method.isin(labels.method[~labels.exhaustive])
        return labels

    def label_of(self, method: str, *, exhaustive: bool = False) -> str | None:
        """The first label that runs this method in this mode."""
        labels = self.labels
        found = labels.index[(labels.method == method) & (labels.exhaustive == exhaustive)]
        return next(iter(found), None)

    @cached_property
    def main(self) -> pd.DataFrame:
        """The typical runs, without exhaustive ones that repeat another label."""
        return self.typical[~self.typical.algorithm.isin(self.labels.index[self.labels.twin])]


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
        # A config can give a family another label, which leaves only its parameter to tell by.
        bad=instances.family.str.startswith("bad_")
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
    runs = runs.join(instances.set_index("instance")[["variant", "bad"]], on="instance")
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

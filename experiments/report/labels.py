"""What kind of algorithm each label stands for, and how to find a label."""

import json
from functools import cached_property

import pandas as pd

from rejsched.model.algorithm import Role
from rejsched.model.errors import RejschedError, did_you_mean, shown
from rejsched.problems import with_role


class Labels:
    """The labels of some runs. `facts` has a row for each, in the order of the runs."""

    def __init__(self, runs: pd.DataFrame) -> None:
        same = ["method", "options", "sweep", "exhaustive", "own", "has_gap"]
        hows = dict.fromkeys(same, "first")
        hows |= dict.fromkeys(["stops_early", "epsilon", "guarantee"], "max")
        facts = runs.groupby("algorithm", sort=False).agg(hows)
        exact = with_role(Role.EXACT, Role.GENERAL_SOLVER)
        # On one machine `list` has a factor of 1 too, so a built-in one goes by its role.
        facts["exact"] = facts.epsilon.isna() & (
            facts.method.isin(exact) & ~facts.has_gap | facts.own & (facts.guarantee == 1)
        )
        # A label with `exhaustive: true` repeats any other of its method, and has its own section.
        facts["repeats"] = facts.exhaustive & facts.method.isin(facts.method[~facts.exhaustive])
        self.facts = facts

    def called(self, name: str) -> list[str]:
        """The labels that a name stands for: itself, or all settings of its grid."""
        sweeps = self.facts.sweep.items()
        names = {label: json.loads(text)["label"] if text else label for label, text in sweeps}
        if found := [label for label, own in names.items() if name in (label, own)]:
            return found
        hint = did_you_mean(name, dict.fromkeys([*names.values(), *names]))
        raise RejschedError(f"{shown(name)} labels no algorithm. {hint}")

    def running(self, method: str, *, exhaustive: bool = False) -> str | None:
        """The first label that runs this method in this mode, by preference to the best guess."""
        facts = self.facts[~self.facts.has_gap].sort_values("stops_early", kind="stable")
        found = facts.index[(facts.method == method) & (facts.exhaustive == exhaustive)]
        return next(iter(found), None)

    @cached_property
    def best_of(self) -> dict[str, str]:
        """For each label with ``search: first``, one that seeks the same scheme's best guess."""
        early = self.facts.method[self.facts.stops_early]
        found = {label: self.running(method) for label, method in early.items()}
        return {first: best for first, best in found.items() if best and best not in early.index}

    def are_exact(self, rows: pd.DataFrame) -> pd.Series:
        """For each row, whether its column `algorithm` names an exact solver."""
        return rows.algorithm.isin(self.facts.index[self.facts.exact])

    def inexact(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[~self.are_exact(rows)]

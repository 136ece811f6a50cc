"""Working out a folder's values again, from nothing but its instances and schedules."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import pyarrow as pa

from experiments.execute.run_rows import schedule_columns
from experiments.store import arrow
from experiments.store.instance_rows import instance_columns, instance_from_row
from experiments.store.results import Results
from experiments.store.schema import INSTANCE_KEY, INSTANCES
from experiments.store.scoring import Verdict, titled
from generators import library
from rejsched import Instance, RejschedError, Schedule, Variant, verify_optimal
from rejsched.model.errors import shown
from rejsched.model.variant import named_variant
from rejsched.problems import problem_named

Row = dict[str, Any]

_PLACE = "instance", "algorithm", "epsilon", "trial"
#: A row from before these columns has none of their values.
_OPTIONAL = "total_completion_time", "terms"


class Recheck:
    def __init__(self, results: Results, variants: Sequence[type[Variant]]) -> None:
        self.stored, self.variants, self.derived = results, variants, results
        self.differences: list[str] = []
        self.notes: list[str] = []
        for name in set(results.instances["variant"].drop_null().to_pylist()):
            if not any(own.__name__ == name.rpartition(":")[2] for own in variants):
                raise RejschedError(
                    f"the folder has instances of the variant {shown(name)}, whose code scores "
                    "their schedules. If you trust it, name it with --variant MODULE:CLASS"
                )

    def run(self, seconds: float | None) -> Iterator[str]:
        """Fills in `differences`, and says of each instance how far its optimum is established."""
        runs, instances = self.stored.runs, self.stored.instances
        try:
            self.derived = self.stored.rescored()
        except (ValueError, TypeError, ArithmeticError) as error:
            self.differences.append(f"a stored value is not of its column's kind: {error}")
            return
        self._compare_derived_columns()
        places = defaultdict(list)
        for place, key in enumerate(arrow.keys(runs, INSTANCE_KEY)):
            places[key].append(place)
        rows = (row for batch in instances.to_batches(16) for row in batch.to_pylist())
        for row, verdict in zip(rows, self.derived.verdicts, strict=True):
            own = arrow.take(runs, places.pop((row["instance"], row["instance_hash"]), []))
            try:
                instance = self._instance(row)
            except RejschedError as error:
                self.differences.append(f"instance {row['instance']}: {error}")
                continue
            schedules = self._schedules(instance, own)
            optimal = [s for cost, s in schedules if cost == verdict.optimum]
            yield self._standing(row, verdict, optimal[:1], seconds)
        self.differences += [
            f"the instance {name} of some runs is not stored" for name, _ in places
        ]

    def _compare_derived_columns(self) -> None:
        runs, again = self.stored.runs, self.derived.runs
        first = arrow.positions(runs, _PLACE)
        if len(first) < len(runs):
            self.differences.append(f"{len(runs) - len(first):,} runs are stored twice")
        runs = arrow.take(runs, map(first.get, arrow.keys(again, _PLACE)))
        for stored, derived in (runs, again), (self.stored.instances, self.derived.instances):
            for name in (name for name in stored.column_names if stored[name] != derived[name]):
                titles = stored.select([key for key in _PLACE if key in stored.column_names])
                values = stored[name].to_pylist(), derived[name].to_pylist()
                for row, old, new in zip(titles.to_pylist(), *values, strict=True):
                    self._expect(row | {name: old}, {name: new})

    def _instance(self, row: Row) -> Instance:
        instance = instance_from_row(row)
        columns = instance_columns(instance) | {"n": instance.n, "m": instance.m}
        (again,) = pa.Table.from_pylist([columns], INSTANCES).select(list(columns)).to_pylist()
        self._expect(row, again)
        if record := library().get(row["instance"]):
            self._expect(row, {"instance_hash": instance_columns(record.instance)["instance_hash"]})
            self._compare_record(row, record.best_known, record.lower_bound)
        elif row["record_bound"]:
            self.differences.append(f"{row['instance']} is not in the installed library")
        if row["variant"]:
            return replace(instance, variant=named_variant(row["variant"], self.variants))
        return instance

    def _compare_record(self, row: Row, best: Fraction | int, bound: Fraction | int) -> None:
        """A record that is behind the installed one is true. One that is ahead is unconfirmed."""
        if row["record_bound"]:
            stored = Fraction(row["record_bound"]), Fraction(row["record"] or best)
            text = (
                f"{row['instance']}: its stored record has the optimum from {stored[0]} to "
                f"{stored[1]}, and the installed library from {bound} to {best}"
            )
            if stored[0] > bound or stored[1] < best:
                self.differences.append(text)
            elif stored != (bound, best):
                self.notes.append(text)

    def _schedules(self, instance: Instance, runs: pa.Table) -> list[tuple[Fraction, Schedule]]:
        """Score each run's schedule, and return the feasible ones with their costs."""
        scored: dict[str, tuple[Schedule, Row]] = {}
        for row in runs.to_pylist():
            if (given := row["sequences"] or row["assignment"]) is None:
                self._expect(row, {"cost": None, "exact_cost": None})
                continue
            try:
                if (key := str(given)) not in scored:
                    schedule = Schedule(instance, given)
                    scored[key] = schedule, schedule_columns(schedule)
            except RejschedError as error:
                self.differences.append(f"{_title(row)}: {error}")
                continue
            scores = scored[key][1]
            self._expect(row, {k: v for k, v in scores.items() if row[k] or k not in _OPTIONAL})
            self._expect(row, _implied(row))
        return [(Fraction(scores["exact_cost"]), own) for own, scores in scored.values()]

    def _standing(
        self, row: Row, verdict: Verdict, optimal: list[Schedule], seconds: float | None
    ) -> str:
        if verdict.optimum is None:
            return "optima are unknown"
        record, answer = library().get(row["instance"]), None
        if seconds is not None and optimal and problem_named(row["problem"]).prover:
            answer = verify_optimal(optimal[0], seconds)
        if answer == "not_optimal" or (record and record.best_known < verdict.optimum):
            self.differences.append(f"{row['instance']}: a schedule is cheaper than its optimum")
            return "optima are refuted"
        first = f"given by {verdict.given_by}" if verdict.given_by else "proved"
        if record and not any(run.bound == verdict.optimum for run in verdict.runs):
            first = first if verdict.given_by else "given by the library and proved"
        if answer == "optimal":
            return f"optima are {first}, and the second prover confirms them here"
        if verdict.verified == "optimal" or (record and record.verified):
            return f"optima are {first} " + ("and proved" if verdict.given_by else "twice")
        return f"optima are {'only ' * bool(verdict.given_by)}{first}"

    def _expect(self, row: Row, values: Row) -> None:
        self.differences += [
            f"{_title(row)}: {name} is {shown(row[name])}, and should be {shown(value)}"
            for name, value in values.items()
            if row[name] != value
        ]


def _implied(row: Row) -> Row:
    """What a run's other columns say about its status, bounds and trace."""
    own = problem_named(row["problem"]).algorithm(row["method"])
    factor = own and own.factor(row["epsilon"], row["m"], json.loads(row["options"]).get("gap"))
    implied: Row = {"guarantee": factor and float(factor)} | ({} if own else {"exact_bound": "0"})
    if Fraction(row["exact_bound"]) == Fraction(row["exact_cost"]):
        implied["status"] = "optimal"
    elif row["status"] != "guaranteed" or factor in (None, 1):
        implied["status"] = "feasible"
    if row["trace"]:
        *earlier, last = row["trace"]
        dearer = [point for point in earlier if point["cost"] >= row["cost"]]
        implied["trace"] = [*dearer, last | {"cost": row["cost"]}]
        implied["time_to_best"] = last["seconds"]
    claim = row["exact_claimed_bound"]
    return implied | {"claimed_bound": claim and float(Fraction(claim))}


def _title(row: Row) -> str:
    if "algorithm" not in row:
        return f"instance {row['instance']}"
    trial = "" if row["trial"] is None else f", trial {row['trial']}"
    return f"{titled(row['algorithm'], row['epsilon'])} on {row['instance']}{trial}"

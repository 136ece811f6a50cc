"""What runs say about one another: optima, ratios, broken guarantees and contradictions.

All of it is decided on exact fractions, and rounded only to be stored.
"""

import json
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from experiments.algorithms.claims import claimed_factor
from experiments.algorithms.users import is_user_algorithm
from experiments.store import arrow
from experiments.store.findings import Verification, verifications
from experiments.store.lateness import late_runs
from experiments.store.schema import GIVEN, INSTANCE_KEY
from rejsched.model.epsilon import FINEST
from rejsched.model.gap import gap_factor
from rejsched.model.instance import MOST_MACHINES
from rejsched.model.numbers import decimal_text, exact, rounded_bound

#: What gives an optimum that comes with an instance.
KNOWN = "its family or a table"

_ORACLE = "oracle", "exact_claimed_bound"
_FROM_INSTANCE = {name: name for name in ("family", "n", "m", "repeat", "tightness")}
_FROM_INSTANCE |= {"rates": "rate_kind", "problem": "problem", "objective": "objective"}
#: No proven factor has a larger denominator, so its float gives it back exactly.
_DENOMINATOR = max(FINEST, 3 * MOST_MACHINES)


class Solved(NamedTuple):
    """A run that gave a schedule."""

    row: int
    name: str
    cost: Fraction
    bound: Fraction
    proven: Fraction | None  # the proven factor, if the run finished or is guaranteed
    claimed: Fraction | None = None  # the factor that a user claims, if the run finished
    method: str = ""
    trusted: str | None = None  # the bound that it claims, if its label is an oracle


@dataclass(frozen=True)
class Verdict:
    """What is known of one instance: lower <= optimum <= upper, unless they contradict."""

    runs: list[Solved]
    lower: Fraction
    upper: Fraction | None
    contradiction: str | None
    best_known: Fraction | None = None
    verified: str | None = None
    #: If `lower` is taken on trust and not proved: an oracle's label, or else `KNOWN`.
    given_by: str | None = None

    @classmethod
    def of(
        cls, runs: list[Solved], known: str | None, record: str | None, record_bound: str | None
    ) -> "Verdict":
        def given(text: str | None, what: str) -> list[tuple[Fraction, str]]:
            return [] if text is None else [(Fraction(text), what)]

        optimum = given(known, "the known optimum is")
        value = given(record, "the best known value is given as")
        bounds = [(run.bound, f"{run.name} proves a bound of") for run in runs]
        costs = [(run.cost, f"{run.name} has a schedule of cost") for run in runs]
        proofs = bounds + given(record_bound, "the record's lower bound is")
        oracles = [(_oracles_bound(run.trusted, runs), run.name) for run in runs if run.trusted]
        trusted = [(bound, f"the oracle {name} gives a bound of") for bound, name in oracles]
        lower, prover = max(optimum + trusted + proofs, default=(Fraction(0), ""))
        best, finder = min(optimum + costs + value, default=(None, ""))
        # The library has a schedule for each record. A value from a user's table proves nothing.
        upper, _ = min(optimum + costs + (value if record_bound else []), default=(None, ""))
        if best is None or lower <= best:
            is_proved = lower == max(proofs, default=(0, ""))[0]
            givers = [name for bound, name in given(known, KNOWN) + oracles if bound == lower]
            return cls(runs, lower, upper, None, best, given_by=None if is_proved else givers[0])
        clash = f"{prover} {decimal_text(lower)}, but {finder} {decimal_text(best)}"
        if math.isclose(lower, best, rel_tol=1e-9):
            clash += ". They differ as if by rounding, so give values exactly, such as 4 or 10/3"
        return cls(runs, lower, upper, clash, min((run.cost for run in runs), default=None))

    def after(self, verification: Verification) -> "Verdict":
        """With the second prover's answer, if that is about what is claimed here."""
        cost = Fraction(verification.cost)
        if verification.answer == "not_optimal" and self.lower >= cost:
            clash = (
                f"no schedule is said to cost less than {decimal_text(self.lower)}, but the "
                "second prover found one"
            )
            return replace(self, contradiction=self.contradiction or clash, verified="not_optimal")
        return replace(self, verified=verification.answer) if self.optimum == cost else self

    @property
    def optimum(self) -> Fraction | None:
        return self.upper if self.lower == self.upper and not self.contradiction else None

    def breaks(self, run: Solved, factor: Fraction | None) -> bool:
        """The optimum is at most `upper`, so this is proof even where the optimum is unknown."""
        if self.contradiction or factor is None or self.upper is None:
            return False
        return run.cost > factor * self.upper

    @property
    def witness(self) -> Solved | None:
        """A run with an optimal schedule, by preference that of an exact solver."""
        optimal = [run for run in self.runs if run.cost == self.optimum]
        return min(
            optimal,
            key=lambda r: (r.method != "exact", r.proven != 1, r.bound != r.cost, r.name),
            default=None,
        )


def _oracles_bound(claim: str, runs: list[Solved]) -> Fraction:
    """A claim that is the float of a cost stands for that cost, since a `Result` gives it so."""
    return min((run.cost for run in runs if str(float(run.cost)) == claim), default=Fraction(claim))


def titled(label: str, epsilon: float | None) -> str:
    return label if epsilon is None else f"{label} at ε = {epsilon:g}"


def verdicts(runs: pa.Table, instances: pa.Table) -> list[Verdict]:
    """One per row of `instances`."""
    both = zip(claims(runs, instances), verifications(instances), strict=True)
    return [claim.after(verification) if verification else claim for claim, verification in both]


def claims(runs: pa.Table, instances: pa.Table) -> list[Verdict]:
    """What follows from the runs, known optima and records, without the second prover."""
    solved, by_users = defaultdict(list), _claimed_factors(runs)
    columns = ("algorithm", "epsilon", "exact_cost", "exact_bound", "guarantee", "finished")
    rows = arrow.keys(runs, ("instance", *columns, "options", "status", "method"))
    trusted = [claim if is_oracle else None for is_oracle, claim in arrow.keys(runs, _ORACLE)]
    for row, (name, *run) in enumerate(rows):
        label, epsilon, cost, bound, guarantee, finished, options, status, method = run
        if cost is not None:
            holds = guarantee and (finished or status == "guaranteed")
            proven = _exact_factor(guarantee, options) if holds else None
            factors = proven, by_users[row] if finished else None
            title, numbers = titled(label, epsilon), (Fraction(cost), Fraction(bound))
            solved[name].append(Solved(row, title, *numbers, *factors, method, trusted[row]))
    known = arrow.keys(instances, ("instance", *GIVEN))
    return [Verdict.of(solved[name], *given) for name, *given in known]


def _exact_factor(guarantee: float, options: str | None) -> Fraction:
    """1 + gap, or else a fraction with a small denominator, which its float gives back exactly."""
    gap = json.loads(options or "{}").get("gap")
    return gap_factor(gap) if gap else Fraction(guarantee).limit_denominator(_DENOMINATOR)


def scored(runs: pa.Table, instances: pa.Table) -> tuple[pa.Table, pa.Table]:
    """Both tables with their derived columns filled in, and the runs in the instances' order."""
    runs = _joined(runs, instances)
    found, is_fallback = verdicts(runs, instances), fallbacks(runs)
    ratio: list[float | None] = [None] * len(runs)
    ratio_upper, violation = list(ratio), [False] * len(runs)
    for verdict in found:
        for run in verdict.runs:
            if verdict.contradiction is None and not is_fallback[run.row]:
                ratio_upper[run.row] = _ratio(run.cost, verdict.lower)
                ratio[run.row] = None if verdict.optimum is None else ratio_upper[run.row]
                violation[run.row] = any(verdict.breaks(run, f) for f in (run.proven, run.claimed))
                if verdict.optimum == 0 < run.cost:
                    ratio[run.row] = ratio_upper[run.row] = float("inf")
    shared = {
        "optimum": [None if v.optimum is None else float(v.optimum) for v in found],
        "best_known": [None if v.best_known is None else float(v.best_known) for v in found],
    }
    place = arrow.positions(instances, INSTANCE_KEY)
    rows = [place[key] for key in arrow.keys(runs, INSTANCE_KEY)]
    of_runs = {
        **{name: [values[row] for row in rows] for name, values in shared.items()},
        "lower_bound": bounds_rounded_down(runs),
        "ratio": ratio,
        "ratio_upper": ratio_upper,
        "violation": violation,
        "late": late_runs(runs, is_fallback),
        "claimed_guarantee": [factor and float(factor) for factor in _claimed_factors(runs)],
    }
    of_instances = {
        **shared,
        "rejected_share": [_rejected_share(runs, verdict.witness) for verdict in found],
        "contradiction": [verdict.contradiction for verdict in found],
        "verified": [verdict.verified for verdict in found],
    }
    return arrow.with_columns(runs, of_runs), arrow.with_columns(instances, of_instances)


def fallbacks(runs: pa.Table) -> list[bool]:
    """Which runs are of a general solver that found nothing, and so hold a schedule of ours."""
    return [
        not (finished or is_user_algorithm(method))
        and json.loads(stats or "{}").get("fallback", False)
        for finished, method, stats in arrow.keys(runs, ("finished", "method", "stats"))
    ]


def bounds_rounded_down(runs: pa.Table) -> list[float | None]:
    """The column `lower_bound`, from the exact bounds."""
    rows = arrow.keys(runs, ("exact_bound", "exact_cost"))
    return [low and _float(rounded_bound(Fraction(low), Fraction(cost))) for low, cost in rows]


def _float(bound: float) -> float:
    """Past 2^53, the float nearest to a whole bound may be above it, or print as if it were."""
    number = float(bound)
    while isinstance(bound, int) and (number > bound or exact(number) > bound):
        number = math.nextafter(number, 0)
    return number


def _claimed_factors(runs: pa.Table) -> list[Fraction | None]:
    rows = arrow.keys(runs, ("claim", "epsilon", "n", "m"))
    return [claimed_factor(claim, *values) if claim else None for claim, *values in rows]


def _joined(runs: pa.Table, instances: pa.Table) -> pa.Table:
    place = arrow.positions(instances, INSTANCE_KEY)
    order = sorted(
        (place[name, digest], label, -(epsilon or 0), trial or 0, row)
        for row, (name, digest, label, epsilon, trial) in enumerate(
            arrow.keys(runs, (*INSTANCE_KEY, "algorithm", "epsilon", "trial"))
        )
        if (name, digest) in place
    )
    facts = arrow.take(instances.select(list(_FROM_INSTANCE.values())), (at[0] for at in order))
    columns = {name: facts[source] for name, source in _FROM_INSTANCE.items()}
    return arrow.with_columns(arrow.take(runs, (at[-1] for at in order)), columns)


def _ratio(cost: Fraction, bound: Fraction) -> float | None:
    """Exactly 1 only if the two are equal. None without a positive bound to divide by."""
    if cost == bound:
        return 1.0
    return max(float(cost / bound), float(np.nextafter(1, 2))) if bound else None


def _rejected_share(runs: pa.Table, witness: Solved | None) -> float | None:
    if witness is None:
        return None
    assignment = runs["assignment"][witness.row].values.to_numpy()
    return float(np.mean(assignment < 0)) if len(assignment) else 0.0

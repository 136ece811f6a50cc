"""The one rule for time limits, the same for built-in algorithms, functions and programs."""

import pyarrow as pa

from experiments.store import arrow


def allowed_seconds(time_limit: float) -> float:
    """An answer is in time until then. Nothing can stop at its limit exactly.

    The margin is wider than the steps to which a trace is thinned, so thinning makes no answer
    from within the limit late.
    """
    return 1.1 * time_limit + 0.1


def late_runs(runs: pa.Table, is_fallback: list[bool]) -> list[bool]:
    """The runs whose stored schedule, or whose proof, came after their limit."""
    columns = "cost", "time_limit", "time_to_best", "runtime", "status", "claimed_bound"
    late = []
    for row, has_none in zip(arrow.keys(runs, columns), is_fallback, strict=True):
        cost, limit, time_to_best, runtime, status, claimed_bound = row
        proves = status != "feasible" or claimed_bound == cost
        seconds = runtime if proves or time_to_best is None else time_to_best
        late.append(cost is not None and not has_none and seconds > allowed_seconds(limit))
    return late

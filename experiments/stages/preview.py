"""A dry run: the grid, and the longest that it can take."""

from collections import Counter

from experiments.config.experiment import Config
from experiments.execute.task import kill_limit
from experiments.plan.grid import Plan, PlannedRun
from experiments.stages import budgets
from rejsched.display.text_table import table_text


def preview(config: Config, plan: Plan, pending: list[PlannedRun], workers: int) -> str:
    families: dict[str, list[tuple[int, int]]] = {}
    for case in plan.cases:
        families.setdefault(case.row["family"], []).append((case.n, case.m))
    instances = [
        (family, f"{len(sizes):,}", _span([n for n, _ in sizes]), _span([m for _, m in sizes]))
        for family, sizes in families.items()
    ]
    runs, to_do = (Counter(c.key.algorithm for c in planned) for planned in (plan.runs, pending))
    algorithms = []
    for label, count in runs.items():
        entries = [entry for entry in config.algorithm_entries if entry.label == label]
        epsilons = _listed([epsilon for entry in entries for epsilon in entry.epsilons])
        limits = _listed([entry.time_limit for entry in entries])
        algorithms.append((label, epsilons, f"{limits} s", f"{count:,}", f"{to_do[label]:,}"))
    limits_left = [run.key.time_limit for run in pending]
    kills = [kill_limit(run.key.time_limit, run.case.n) for run in pending]
    lines = [
        table_text([("family", "instances", "n", "m"), *instances], "<<<<"),
        "",
        table_text([("algorithm", "ε", "time limit", "runs", "to do"), *algorithms], "<<<<<"),
        "",
        f"{len(plan.runs):,} runs on {len(plan.cases):,} instances, {len(pending):,} to do.",
        f"Worst case on {workers} workers: {_wall(limits_left, workers)} if every run takes its "
        f"time limit, {_wall(kills, workers)} if every run has to be killed.",
    ]
    longest = {c.case: c.key.time_limit for c in sorted(plan.runs, key=lambda c: c.key.time_limit)}
    audited = [c for c in pending if c.case.is_audited(c.key.method)]
    extras = {
        "second proofs of the optima": list(longest.values()) if config.verify else [],
        "budget tests": [budgets.MOST_SECONDS] * len({run.case for run in pending}),
        "audits": [run.key.time_limit for run in audited] if config.audit else [],
        "searches for worst cases": [search.seconds for search in config.searches],
    }
    lines += [f"Then {what}: up to {_wall(s, workers)}." for what, s in extras.items() if s]
    return "\n".join(lines)


def _wall(seconds: list[float], workers: int) -> str:
    """Graham's bound on the time until the last task ends."""
    total = (sum(seconds) + (workers - 1) * max(seconds, default=0)) / workers
    if total < 120:
        return f"{total:.0f} s"
    return f"{total / 60:.0f} min" if total < 7200 else f"{total / 3600:,.1f} h"


def _span(sizes: list[int]) -> str:
    distinct = sorted(set(sizes))
    return " ".join(map(str, distinct)) if len(distinct) <= 8 else f"{min(sizes)} to {max(sizes)}"


def _listed(numbers: list[float | None]) -> str:
    return " ".join(f"{number:g}" for number in dict.fromkeys(numbers) if number) or "-"

"""Whether each instance's budget binds: whether its optimum falls when the budget is lifted."""

from experiments.execute.task import kill_limit
from experiments.stages.session import Session
from experiments.store import arrow
from rejsched.problems import ALGORITHMS

MOST_SECONDS = 1.0


def probe_budgets(session: Session, new: set[str]) -> None:
    """Let the algorithm that found an optimum try again without the budget, briefly.

    An undecided test is repeated for an instance with `new` runs, which may be by a better solver.
    """
    folder = session.folder
    runs, instances = folder.results.runs, folder.results.instances
    tests = arrow.keys(instances, ("instance", "budget_tested", "budget_binds"))
    wanted = {name for name, tried, binds in tests if not tried or (binds is None and name in new)}
    if not wanted:
        return
    settings = arrow.keys(runs, ("method", "options", "epsilon", "time_limit"))
    tasks = {}
    for case, verdict in zip(session.plan.cases, folder.results.verdicts, strict=True):
        if case.name not in wanted:
            continue
        if case.row["energy_budget"] is None:
            folder.journal.append("budget", [case.key | {"budget_binds": False}])
        elif (witness := verdict.witness) and witness.method in ALGORITHMS:
            method, options, epsilon, time_limit = settings[witness.row]
            seconds = min(time_limit, MOST_SECONDS)
            tasks[case] = session.task(
                "try_without_budget",
                session.needs(method, case.problem),
                kill_limit(seconds, 5 * case.n),
                pickled=case.pickled,
                optimum=str(witness.cost),
                method=method,
                options=options,
                epsilon=epsilon,
                seconds=seconds,
            )
    for case, reply in session.perform("budget tests", list(tasks), tasks.__getitem__):
        folder.journal.append("budget", [case.key | {"budget_binds": reply.get("budget_binds")}])

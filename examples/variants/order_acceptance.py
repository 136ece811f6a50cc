"""Order acceptance on one machine, with due dates, deadlines and set-up times.

This is the problem of Oğuz, Salman and Yalçın. An order's penalty is its revenue, so the cost is
the revenue that is lost by rejection and by tardiness. To turn their published files into JSON
files for a config's `files:`, run: python order_acceptance.py FILE...
"""

import math
import sys
from fractions import Fraction
from pathlib import Path

import pulp

import rejsched


class OrderAcceptance(rejsched.Variant):
    fields = {
        "due_dates": rejsched.Field("job", 1, 300),
        "deadlines": rejsched.Field("job", 1, 300),
        "weights": rejsched.Field("job", 1, 5),
        "first_setups": rejsched.Field("job", 1, 10),  # on an empty machine
        "setups": rejsched.Field(("job", "job"), 1, 10),  # from the first job to the second
    }

    def draw(self, instance, rng):
        """Dates that leave room for some of the orders. The other fields are drawn at random."""
        lengths, releases = instance.processing_times, instance.release_times or [0] * instance.n
        slack = rng.uniform(0, 0.7 * sum(lengths) / instance.m, instance.n)
        due = [math.ceil(releases[j] + 10 + p + slack[j]) for j, p in enumerate(lengths)]
        return {"due_dates": due, "deadlines": [due[j] + p // 2 for j, p in enumerate(lengths)]}

    def duration(self, instance, job, machine, previous):
        setups = instance.data["first_setups"]
        setups = setups if previous is None else instance.data["setups"][previous]
        return setups[job] + super().duration(instance, job, machine, previous)

    def cost(self, instance, plan):
        data, tardiness = instance.data, 0
        due_dates, deadlines, weights = data["due_dates"], data["deadlines"], data["weights"]
        for j in plan.accepted:
            if plan.ends[j] > deadlines[j]:
                raise rejsched.InfeasibleError(f"order {j} ends after its deadline")
            if plan.ends[j] > due_dates[j]:
                tardiness += weights[j] * (plan.ends[j] - due_dates[j])
        return {"rejected revenue": plan.penalty, "tardiness": tardiness}

    def model(self, instance):
        """x[i, k, j] runs job j after job k on machine i, where k is None for the first."""
        jobs, machines, data = range(instance.n), range(instance.m), instance.data
        releases = [float(r) for r in instance.release_times or [0] * instance.n]
        deadlines = [float(d) for d in data["deadlines"]]
        arcs = [(i, k, j) for i in machines for k in (None, *jobs) for j in jobs if j != k]
        time = {(i, k, j): float(self.duration(instance, j, i, k)) for i, k, j in arcs}
        problem = pulp.LpProblem("order_acceptance", pulp.LpMinimize)
        x = {arc: problem.add_variable("x_{}_{}_{}".format(*arc), cat="Binary") for arc in arcs}
        ends = [problem.add_variable(f"end_{j}", 0) for j in jobs]
        busy = [pulp.lpSum(time[arc] * x[arc] for arc in arcs if arc[2] == j) for j in jobs]
        cost = []
        for j, revenue in enumerate(instance.penalties):
            accepted = pulp.lpSum(x[arc] for arc in arcs if arc[2] == j)
            problem += accepted == 1 if revenue == math.inf else accepted <= 1
            problem += ends[j] >= releases[j] * accepted + busy[j]
            problem += ends[j] <= deadlines[j] * accepted
            tardiness = problem.add_variable(f"tardiness_{j}", 0)
            problem += tardiness >= ends[j] - float(data["due_dates"][j]) * accepted
            cost += [float(data["weights"][j]) * tardiness]
            cost += [] if revenue == math.inf else [float(revenue) * (1 - accepted)]
        for i in machines:
            problem += pulp.lpSum(x[i, None, j] for j in jobs) <= 1
            for k in jobs:
                after = pulp.lpSum(x[i, k, j] for j in jobs if j != k)
                problem += after <= pulp.lpSum(x[i, h, k] for h in (None, *jobs) if h != k)
        for (i, k, j), length in time.items():
            if k is not None:
                problem += ends[j] >= ends[k] + length - (deadlines[k] + length) * (1 - x[i, k, j])
        for start in set(releases):  # the jobs of any window fit into it, which the solver misses
            for end in {d for d in deadlines if d > start}:
                if inside := [busy[j] for j in jobs if start <= releases[j] < deadlines[j] <= end]:
                    problem += pulp.lpSum(inside) <= instance.m * (end - start)
        if instance.energy_budget is not None:
            energy = pulp.lpSum(float(instance.rates[a[0]]) * time[a] * x[a] for a in arcs)
            problem += energy <= float(instance.energy_budget)
        problem += pulp.lpSum(cost)

        def sequences():
            chosen = sorted((ends[j].value(), i, j) for i, k, j in arcs if x[i, k, j].value() > 0.5)
            return [[j for _, own, j in chosen if own == i] for i in machines]

        return problem, sequences


def earliest_due_date(instance):
    """Append each order, by due date, if that lowers the cost. It uses the first machine."""
    best = rejsched.Schedule(instance, [-1] * instance.n)
    for j in sorted(range(instance.n), key=instance.data["due_dates"].__getitem__):
        try:
            longer = rejsched.Schedule(instance, [[*best.sequences[0], j], *best.sequences[1:]])
        except rejsched.InfeasibleError:
            continue
        best = min(best, longer, key=lambda schedule: schedule.cost)
    return best


def read_published(path):
    """A row for each kind of number, and then the set-ups. The first and last order are dummies."""
    lines = Path(path).read_text().split()
    rows = [[Fraction(number) for number in line.split(",")][1:-1] for line in lines]
    releases, lengths, due_dates, deadlines, revenues, weights, first, *setups, _ = rows
    dates = {"due_dates": due_dates, "deadlines": deadlines}
    data = dates | {"weights": weights, "first_setups": first, "setups": setups}
    own = {"release_times": releases, "variant": OrderAcceptance, "data": data}
    return rejsched.Instance(lengths, revenues, rates=[1], **own)


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:]):
        rejsched.write(read_published(file), f"{file.stem}.json")

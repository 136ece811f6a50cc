"""Order acceptance on one machine, with due dates, deadlines and set-up times.

This is the problem of Oğuz, Salman and Yalçın. An order's penalty is its revenue, so the cost is
the revenue that is lost by rejection and by tardiness. To turn their published files into JSON
files for a config's `files:`, run: python order_acceptance.py FILE...
"""

import math
import sys
from collections import defaultdict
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
        """Each machine follows one path through the states (machine, last job, its end).

        This is far stronger than a model with big-M constraints. It is small if times are small
        whole numbers, since many sequences then lead to the same state.
        """
        problem, data = pulp.LpProblem("order_acceptance", pulp.LpMinimize), instance.data
        steps = {
            step: problem.add_variable(f"x_{k}", cat="Binary")
            for k, step in enumerate(self._steps(instance))
        }
        leaving, entering, running = (defaultdict(list) for _ in range(3))
        cost, energy = [], []
        for (before, after), x in steps.items():
            machine, job, end = after
            leaving[before].append(x)
            entering[after].append(x)
            running[job].append(x)
            length = self.duration(instance, job, machine, before[1])
            energy.append(float(instance.rates[machine] * length) * x)
            cost.append(float(data["weights"][job] * max(0, end - data["due_dates"][job])) * x)
        for state, own in leaving.items():
            problem += pulp.lpSum(own) <= (1 if state[1] is None else pulp.lpSum(entering[state]))
        for job, revenue in enumerate(instance.penalties):
            rejected = problem.add_variable(f"rejected_{job}", 0, int(revenue != math.inf))
            problem += rejected + pulp.lpSum(running[job]) == 1
            cost += [] if revenue == math.inf else [float(revenue) * rejected]
        if energy and instance.energy_budget is not None:
            problem += pulp.lpSum(energy) <= float(instance.energy_budget)
        problem += pulp.lpSum(cost)

        def sequences():
            taken = sorted((end, i, j) for (_, (i, j, end)), x in steps.items() if x.value() > 0.5)
            return [[j for _, own, j in taken if own == i] for i in range(instance.m)]

        return problem, sequences

    def _steps(self, instance):
        """Each pair of a state that can be reached, and the state after one more job."""
        releases = [Fraction(str(r)) for r in instance.release_times or [0] * instance.n]
        states = [(machine, None, 0) for machine in range(instance.m)]
        known = set(states)
        for machine, last, free in states:
            for job in (job for job in range(instance.n) if job != last):
                end = max(free, releases[job]) + self.duration(instance, job, machine, last)
                if end <= instance.data["deadlines"][job]:
                    yield (machine, last, free), (after := (machine, job, end))
                    states += [] if after in known else [after]
                    known.add(after)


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

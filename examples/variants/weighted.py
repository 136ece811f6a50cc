"""Weighted total completion time plus penalties, for jobs without release times."""

import math

import pulp

import rejsched


class Weighted(rejsched.Variant):
    fields = {"weights": rejsched.Field("job", 1, 10)}

    def cost(self, instance, plan):
        weights = instance.data["weights"]
        waiting = sum(weights[j] * plan.ends[j] for j in plan.accepted)
        return {"waiting": waiting, "penalty": plan.penalty}

    def order(self, instance, job, machine):
        """Smith's rule. It would not be optimal with release times."""
        return self.duration(instance, job, machine, None) / instance.data["weights"][job]

    def model(self, instance):
        """x[j, i] puts job j on machine i. Of two jobs on a machine, one delays the other."""
        jobs, machines, weights = range(instance.n), range(instance.m), instance.data["weights"]
        time = {(j, i): float(self.duration(instance, j, i, None)) for j in jobs for i in machines}
        problem = pulp.LpProblem("weighted", pulp.LpMinimize)
        x = {(j, i): problem.add_variable(f"x_{j}_{i}", cat="Binary") for j, i in time}
        cost = [float(weights[j]) * time[j, i] * x[j, i] for j, i in x]
        for j, penalty in enumerate(instance.penalties):
            rejected = 1 - pulp.lpSum(x[j, i] for i in machines)
            problem += rejected == 0 if penalty == math.inf else rejected >= 0
            cost += [] if penalty == math.inf else [float(penalty) * rejected]
        for i in machines:
            ordered = sorted(jobs, key=lambda j: self.order(instance, j, i))
            for place, j in enumerate(ordered):
                for k in ordered[:place]:
                    both = problem.add_variable(f"both_{j}_{k}_{i}", 0)
                    problem += both >= x[j, i] + x[k, i] - 1
                    cost.append(float(weights[j]) * time[k, i] * both)
        if instance.energy_budget is not None:
            energy = pulp.lpSum(float(instance.rates[i]) * time[j, i] * x[j, i] for j, i in x)
            problem += energy <= float(instance.energy_budget)
        problem += pulp.lpSum(cost)

        def assignment():
            return [next((i for i in machines if x[j, i].value() > 0.5), -1) for j in jobs]

        return problem, assignment


def wspt(instance):
    """Take the jobs by Smith's rule, and accept each that costs less than its penalty."""
    return _list_schedule(instance, instance.data["weights"])


def spt(instance):
    """The same, but blind to the weights."""
    return _list_schedule(instance, [1] * instance.n)


def _list_schedule(instance, weights):
    own, spare = Weighted(), instance.energy_budget
    spare = math.inf if spare is None else spare
    sequences, loads = [[] for _ in range(instance.m)], [0] * instance.m
    for j in sorted(range(instance.n), key=lambda j: instance.processing_times[j] / weights[j]):
        times = [own.duration(instance, j, i, None) for i in range(instance.m)]
        offers = [(loads[i] + t, i) for i, t in enumerate(times) if instance.rates[i] * t <= spare]
        if offers and weights[j] * min(offers)[0] < instance.penalties[j]:
            _, i = min(offers)
            loads[i] += times[i]
            spare -= instance.rates[i] * times[i]
            sequences[i].append(j)
    return sequences

"""Unrelated machines: each job has a time of its own on each machine.

The model is for jobs without release times.
"""

import math

import pulp

import rejsched


class Unrelated(rejsched.Variant):
    fields = {"times": rejsched.Field(("job", "machine"), 1, 1000)}

    def duration(self, instance, job, machine, previous):
        return instance.data["times"][job][machine]

    def order(self, instance, job, machine):
        """Order of release is still optimal. Saying so spares `exact` all other orders."""
        return super().order(instance, job, machine)

    def model(self, instance):
        jobs, machines = range(instance.n), range(instance.m)
        time = {(j, i): float(instance.data["times"][j][i]) for j in jobs for i in machines}
        problem = pulp.LpProblem("unrelated", pulp.LpMinimize)
        x = {(j, i): problem.add_variable(f"x_{j}_{i}", cat="Binary") for j, i in time}
        makespan, penalties = problem.add_variable("makespan", 0), []
        for j, penalty in enumerate(instance.penalties):
            rejected = 1 - pulp.lpSum(x[j, i] for i in machines)
            problem += rejected == 0 if penalty == math.inf else rejected >= 0
            penalties += [] if penalty == math.inf else [float(penalty) * rejected]
        for i in machines:
            problem += pulp.lpSum(time[j, i] * x[j, i] for j in jobs) <= makespan
        if instance.energy_budget is not None:
            energy = pulp.lpSum(float(instance.rates[i]) * time[j, i] * x[j, i] for j, i in x)
            problem += energy <= float(instance.energy_budget)
        problem += makespan + pulp.lpSum(penalties)

        def assignment():
            return [next((i for i in machines if x[j, i].value() > 0.5), -1) for j in jobs]

        return problem, assignment


def earliest_end(instance):
    """Each job in turn goes where it ends first, unless it adds more than its penalty."""
    spare = math.inf if instance.energy_budget is None else instance.energy_budget
    assignment, loads = [-1] * instance.n, [0] * instance.m
    for j in sorted(range(instance.n), key=lambda j: -instance.penalties[j]):
        times = instance.data["times"][j]
        offers = [(loads[i] + t, i) for i, t in enumerate(times) if instance.rates[i] * t <= spare]
        if offers and min(offers)[0] - max(loads) < instance.penalties[j]:
            end, i = min(offers)
            assignment[j], loads[i], spare = i, end, spare - instance.rates[i] * times[i]
    return assignment

"""The least makespan, if the penalties of the rejected jobs may add up to no more than a cap.

The model is for jobs without release times.
"""

import math

import pulp

import rejsched


class PenaltyCap(rejsched.Variant):
    fields = {"cap": rejsched.Field("instance", 0, 10_000)}

    def draw(self, instance, rng):
        """A fifth to three fifths of all penalties."""
        total = sum(e for e in instance.penalties if e != math.inf)
        return {"cap": int(total * rng.uniform(0.2, 0.6))}

    def cost(self, instance, plan):
        if plan.penalty > instance.data["cap"]:
            raise rejsched.InfeasibleError(f"the penalties of {plan.penalty} are over the cap")
        return plan.makespan

    def order(self, instance, job, machine):
        """Order of release is still optimal. Saying so spares `exact` all other orders."""
        return super().order(instance, job, machine)

    def model(self, instance):
        jobs, machines = range(instance.n), range(instance.m)
        time = {(j, i): float(self.duration(instance, j, i, None)) for j in jobs for i in machines}
        problem = pulp.LpProblem("penalty_cap", pulp.LpMinimize)
        x = {(j, i): problem.add_variable(f"x_{j}_{i}", cat="Binary") for j, i in time}
        makespan, penalties = problem.add_variable("makespan", 0), []
        for j, penalty in enumerate(instance.penalties):
            rejected = 1 - pulp.lpSum(x[j, i] for i in machines)
            problem += rejected == 0 if penalty == math.inf else rejected >= 0
            penalties += [] if penalty == math.inf else [float(penalty) * rejected]
        if penalties:
            problem += pulp.lpSum(penalties) <= float(instance.data["cap"])
        for i in machines:
            problem += pulp.lpSum(time[j, i] * x[j, i] for j in jobs) <= makespan
        if instance.energy_budget is not None:
            energy = pulp.lpSum(float(instance.rates[i]) * time[j, i] * x[j, i] for j, i in x)
            problem += energy <= float(instance.energy_budget)
        problem += makespan

        def assignment():
            return [next((i for i in machines if x[j, i].value() > 0.5), -1) for j in jobs]

        return problem, assignment


def reject_then_lpt(instance):
    """Reject the most work that the cap allows, greedily. It is for instances without a budget."""
    lengths, penalties, room = instance.processing_times, instance.penalties, instance.data["cap"]
    accepted = []
    for j in sorted(range(instance.n), key=lambda j: penalties[j] / lengths[j]):
        if penalties[j] <= room:
            room -= penalties[j]
        else:
            accepted.append(j)
    assignment, loads = [-1] * instance.n, [0] * instance.m
    for j in sorted(accepted, key=lambda j: -lengths[j]):
        assignment[j] = loads.index(min(loads))
        loads[assignment[j]] += lengths[j]
    return assignment

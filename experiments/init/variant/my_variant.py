"""A problem to start from: the weighted sum of the accepted jobs' ends, plus the penalties."""

from fractions import Fraction
from typing import Any

import rejsched


class MyVariant(rejsched.Variant):
    """Override only what differs from the makespan plus penalties. Test it with check_variant."""

    # Further numbers of an instance. A family draws them between these limits.
    fields = {"weights": rejsched.Field("job", 1, 10)}

    def cost(self, instance: Any, plan: Any) -> dict[str, Fraction]:
        """Raise rejsched.InfeasibleError here for a constraint of your own."""
        weights = instance.data["weights"]
        waiting = sum(weights[j] * plan.ends[j] for j in plan.accepted)
        return {"waiting": waiting, "penalty": plan.penalty}

    # Other methods that you may override:
    #   duration(instance, job, machine, previous)  for set-up times or unrelated machines
    #   order(instance, job, machine)               if you know an optimal order, for larger optima
    #   draw(instance, rng)                         for data that depend on the jobs
    #   model(instance)                             an integer program, for the algorithm milp


def append_if_cheaper(instance: rejsched.Instance) -> rejsched.Schedule:
    """Take the jobs from the shortest, and append each where that lowers the cost the most."""
    best = rejsched.Schedule(instance, [-1] * instance.n)
    for job in sorted(range(instance.n), key=lambda j: instance.processing_times[j]):
        before = best.sequences
        for machine in range(instance.m):
            sequences = [[*jobs, job] if i == machine else jobs for i, jobs in enumerate(before)]
            try:
                best = min(best, rejsched.Schedule(instance, sequences), key=lambda s: s.cost)
            except rejsched.InfeasibleError:
                continue
    return best


if __name__ == "__main__":
    print(f"No mistake found on {rejsched.check_variant(MyVariant, seconds=5)} instances.")

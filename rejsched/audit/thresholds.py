"""The proof of `rounding` (docs/proofs.md), on the optimum's own thresholds."""

from rejsched.audit.record import DeadEnd, Record, placement_of
from rejsched.model.uniform_instance import UniformInstance
from rejsched.problems.shared import equal_speeds_rounding


def rounding(record: Record) -> None:
    problem = UniformInstance.of_paper(record.problem)
    tau, eta = record.longest(record.accepted), record.e_max
    if (relaxed := equal_speeds_rounding.relaxed(problem, tau, eta)) is None:
        record.claim_count("Guess is feasible", 1, 0)
        raise DeadEnd
    record.claim("Lemma R1, thresholds", tau + eta, record.z_star)
    record.claim("Lemma R1, relaxation", relaxed.makespan + relaxed.penalty, record.z_star)
    placement = placement_of(equal_speeds_rounding.rounded_schedule(problem, relaxed))
    penalty = record.penalty(record.jobs - set(placement))
    record.claim_schedule("Lemma R2", placement, relaxed.makespan + tau)
    record.claim("Lemma R2, penalty", penalty, relaxed.penalty + eta)
    record.cost = record.makespan(placement) + penalty
    record.claim("Theorem R, cost", record.cost, 2 * record.z_star)

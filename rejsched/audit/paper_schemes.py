"""The proofs of Theorems 1 to 3. Constants are the paper's, not read from the code under audit."""

from collections import Counter
from fractions import Fraction

from rejsched.audit import constructions
from rejsched.audit.record import Record, tightest
from rejsched.audit.shared_steps import conclude, replayed
from rejsched.paper import operation1, operation3
from rejsched.paper.guessing import Candidate, Guess, Jobs, q_candidates


def approx1(record: Record) -> None:
    """Lemmas 2 to 7 and Theorem 1."""
    epsilon, z, c = record.epsilon, record.z_star, record.c_star
    gamma, q, p_max = epsilon / 6, _scale(record), record.longest(record.accepted)
    tiny = record.cheap(gamma * q)
    t = _t_star(record, tiny, 2 * gamma * q)
    candidate = _operation_1(record, "approx1", {"Q": q, "p_max": p_max, "t": t}, tiny)
    accepted = candidate.accepted

    cut = _not_paid_for(record, tiny - accepted, p_max, (t + 1) * 2 * gamma * q)
    record.claim_count("Lemma 6", cut, 1)
    _tiny_jobs(record, "Lemma 7", tiny, accepted, 3 * gamma * record.q_star)
    record.claim("Lemma 7, longest", record.longest(accepted & tiny), p_max)

    built = constructions.refilled(record, accepted)
    record.claim_schedule("Lemma 2", built, 2 * c)
    penalty = (1 + epsilon / 4) * (z - c) + 3 * gamma * z
    bounds = 2 * (1 + epsilon / 4) * c, penalty, (2 + epsilon) * z
    conclude(record, "Theorem 1", candidate, built, epsilon / 4, bounds)


def approx2(record: Record) -> None:
    """Lemmas 3 to 5 and 8, and Theorem 2."""
    epsilon, z, c = record.epsilon, record.z_star, record.c_star
    q = _scale(record)
    tiny = record.cheap(3 * epsilon * q / (4 * max(record.problem.n, 1)))
    candidate = _operation_1(record, "approx2", {"Q": q}, tiny)
    accepted = candidate.accepted

    penalty = (1 + epsilon / 4) * (z - c) + 3 * epsilon * z / 4
    record.claim("Lemma 8, tiny jobs", record.penalty(tiny), 3 * epsilon * record.q_star / 4)
    record.claim("Lemma 8, penalty", record.penalty(record.jobs - accepted), penalty)
    built = constructions.substituted(record, accepted, record.accepted - tiny)
    record.claim_schedule("Lemma 8", built, c)
    bounds = (1 + epsilon / 4) * c, penalty, (1 + epsilon) * z
    conclude(record, "Theorem 2", candidate, built, epsilon / 4, bounds)


def approx3(record: Record) -> None:
    """Lemmas 3 to 5 and 9 to 12, and Theorem 3."""
    epsilon, z, c = record.epsilon, record.z_star, record.c_star
    beta = epsilon / 6
    q, slots = _scale(record), beta.denominator**2
    tiny = record.cheap(beta**3 * q)

    def length_class(job: int) -> int | None:
        """The i of Eq. (6), or None for a short job."""
        p = record.p[job]
        return 0 if p > q else None if p * beta.denominator <= q else (p * slots - 1) // q

    optimal = Counter(map(length_class, record.accepted & tiny))  # ℓ*, Definition 7
    long = {i: count for i, count in optimal.items() if i is not None}
    t = _t_star(record, tiny, 2 * beta**3 * q)
    candidate = _operation_1(record, "approx3", {"Q": q, "l": long, "t": t}, tiny)
    accepted = candidate.accepted

    classes = operation3.length_classes(record.problem, tiny, q, beta)
    lengths = ([record.p[j] for j in jobs] for i, jobs in classes.items() if i)
    record.claim("Lemma 9", *tightest((max(own), (1 + beta) * min(own)) for own in lengths))
    program = operation3.lp7_of(record.problem, tiny, classes)
    solution = program.solve(long, (t + 1) * 2 * beta**3 * q)
    record.claim_count("Lemma 10", len(solution.fractional) if solution else 0, slots - 2)
    counts = Counter(map(length_class, accepted & tiny))
    cases = ((counts[i], optimal[i]) for i in counts | optimal if i is not None)
    record.claim_count("Lemma 11, counts", *tightest(cases))
    _tiny_jobs(record, "Lemma 11", tiny, accepted, beta * record.q_star)

    built = constructions.by_length_class(record, accepted, tiny, length_class)
    record.claim_schedule("Lemma 12", built, (1 + beta) * c + beta * record.q_star)
    penalty = (1 + epsilon / 4) * (z - c) + beta * z
    bounds = (1 + epsilon / 2) * c + 2 * beta * z, penalty, (1 + epsilon) * z
    conclude(record, "Theorem 3", candidate, built, epsilon / 6, bounds)


def _scale(record: Record) -> int:
    """Q*. The schemes skip Q = 0, and an optimum of 0 is found at their least Q."""
    record.claim("Eq. 1", record.q_star, record.z_star)
    return record.q_star or q_candidates(record.problem)[0]


def _t_star(record: Record, tiny: Jobs, step: Fraction) -> int:
    """Definition 5."""
    return record.penalty(record.rejected & tiny) // step


def _operation_1(record: Record, scheme: str, guess: Guess, tiny: Jobs) -> Candidate:
    """Add c* (Definition 3) to the guess, replay it, and check Lemmas 3 to 5."""
    problem, epsilon, growth = record.problem, record.epsilon, 1 + record.epsilon / 4
    classes = operation1.penalty_classes(problem, record.jobs - tiny, guess["Q"], epsilon)
    del classes[0]
    penalties = ([record.e[j] for j in jobs] for jobs in classes.values())
    record.claim("Lemma 3", *tightest((max(own), growth * min(own)) for own in penalties))
    counts = {i: len(record.rejected.intersection(jobs)) for i, jobs in classes.items()}
    candidate = replayed(record, scheme, guess | {"c": counts})

    accepted = candidate.accepted
    ours, optimal = accepted - tiny, record.accepted - tiny
    record.claim_count("Lemma 4", len(ours), len(constructions.cover(record, ours, optimal)))
    record.claim("Lemma 5, work", record.work(ours), record.work(optimal))
    record.claim("Lemma 5, longest", record.longest(ours), record.longest(optimal))
    paid = record.penalty(record.jobs - tiny - ours)
    record.claim("Lemma 5, penalty", paid, growth * record.penalty(record.rejected - tiny))
    return candidate


def _tiny_jobs(record: Record, lemma: str, tiny: Jobs, accepted: Jobs, extra: Fraction) -> None:
    record.claim(
        f"{lemma}, work", record.work(accepted & tiny), record.work(record.accepted & tiny)
    )
    optimal = record.penalty(record.rejected & tiny)
    record.claim(f"{lemma}, penalty", record.penalty(tiny - accepted), optimal + extra)


def _not_paid_for(record: Record, rejected: Jobs, p_max: int, allowance: Fraction) -> int:
    """|T_2|: how many rejected jobs are left once LP (3)'s allowance is spent in its order."""
    p, e = record.p, record.e

    def turn(job: int) -> tuple[bool, Fraction, int]:
        return p[job] <= p_max, -Fraction(p[job], e[job]), e[job]

    left, unpaid = allowance // 1, 0
    for job in sorted((j for j in rejected if e[j]), key=turn):
        left -= e[job]
        unpaid += left < 0
    return unpaid

"""The schedules that the proofs build from an optimal one."""

import heapq
from collections.abc import Callable, Iterable

from rejsched.audit.record import Placement, Record
from rejsched.paper.guessing import Jobs


def cover(record: Record, jobs: Jobs, by: Jobs) -> dict[int, int]:
    """Definition 4: as many jobs as possible, each mapped to its own job that is no shorter."""
    partners, mapping = sorted(by, key=record.p.__getitem__), {}
    for job in sorted(jobs, key=record.p.__getitem__, reverse=True):
        if partners and record.p[partners[-1]] >= record.p[job]:
            mapping[job] = partners.pop()
    return mapping


def substituted(record: Record, jobs: Jobs, by: Jobs) -> Placement:
    """Lemma 8: each job takes the place in π* of the job that covers it.

    A job without one, which the covering inequality reports, goes on the first machine.
    """
    mapping = cover(record, jobs, by)
    return {job: record.optimal[mapping[job]] if job in mapping else 0 for job in jobs}


def refilled(record: Record, jobs: Jobs) -> Placement:
    """Lemma 2: fill each machine in turn until its load first exceeds its load in π*."""
    targets, machine, load, placement = record.loads(record.optimal), 0, 0, {}
    for job in sorted(jobs):
        placement[job] = machine
        load += record.p[job]
        if load > targets[machine] and machine + 1 < len(targets):
            machine, load = machine + 1, 0
    return placement


def by_length_class(
    record: Record, jobs: Jobs, tiny: Jobs, length_class: Callable[[int], int | None]
) -> Placement:
    """Lemma 12: critical jobs by covering, long ones as many a class as π* has, short ones last."""
    placement = substituted(record, jobs - tiny, record.accepted - tiny)
    slots: dict[int | None, list[int]] = {}
    for job in sorted(record.accepted & tiny):
        slots.setdefault(length_class(job), []).append(record.optimal[job])
    short = []
    for job in sorted(jobs & tiny):
        if (i := length_class(job)) is None:
            short.append(job)
        else:
            placement[job] = slots[i].pop() if slots.get(i) else 0
    return placement | _on_least_loaded(record, short, record.loads(placement))


def _on_least_loaded(record: Record, jobs: Iterable[int], loads: list[int]) -> Placement:
    heap, placement = sorted((load, i) for i, load in enumerate(loads)), {}
    for job in jobs:
        load, placement[job] = heap[0]
        heapq.heapreplace(heap, (load + record.p[job], placement[job]))
    return placement

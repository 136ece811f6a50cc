"""The proof as a whole: bounds rule out most makespans, and two searches race for the others."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import chain, tee

from rejsched.model.schedule import Schedule
from rejsched.verification.makespan.branching import by_sets
from rejsched.verification.makespan.covering import MOST_JOBS, cover
from rejsched.verification.makespan.loads import ReachableLoads
from rejsched.verification.makespan.patterns import by_patterns
from rejsched.verification.makespan.placing import pack
from rejsched.verification.makespan.question import Job, Question
from rejsched.verification.makespan.racing import Search, race
from rejsched.verification.makespan.relaxations import MakespanRange

#: The milliseconds that the second search of a race waits, and its share of the time after that.
#: Most proofs end before any hint is asked for.
HINTS_TURN, COVER_TURN = (1000, 2), (1, 8)
MOST_REMEMBERED_SETS = 10_000


def finds_cheaper(
    schedule: Schedule, check_time: Callable[[], None], adviser: object = None
) -> bool:
    question = Question(schedule, check_time)
    if question.target < 0:
        return False
    loads, failed = ReachableLoads(question), set[frozenset[Job]]()

    def place(jobs: list[Job]) -> Search:
        """Search for a schedule of these jobs within the makespan that their penalties leave."""
        paid = question.total_penalty - sum(job.penalty for job in jobs)
        makespan, lengths = question.round_down(question.target - paid), [j.length for j in jobs]
        is_open = max(lengths, default=0) <= makespan and frozenset(jobs) not in failed
        if is_open and loads.fits(sum(lengths), makespan):
            arguments = question, jobs, makespan
            yield from race(pack(*arguments), cover(*arguments), *COVER_TURN)
            if len(jobs) <= MOST_JOBS and len(failed) < MOST_REMEMBERED_SETS:
                failed.add(frozenset(jobs))

    def with_hints(spans: Iterator[MakespanRange]) -> Search:
        low, high = question.target, 0
        for span in spans:
            low, high = min(low, span.low), max(high, span.high)
            yield None
        yield from by_patterns(question, low, high, adviser, place)

    spans, same_spans = tee(_open_ranges(question, loads))
    without_hints = chain.from_iterable(by_sets(span, place) for span in spans)
    for machines in question.timed(race(without_hints, with_hints(same_spans), *HINTS_TURN)):
        if machines is not None:
            _check_cheaper(schedule, question, machines)
            return True
    return False


def _open_ranges(question: Question, loads: ReachableLoads) -> Iterator[MakespanRange]:
    """The ranges of makespans that the fluid and the knapsack bound leave open.

    A range that the fluid bound leaves open is split at a job's length, until every job that fits
    its longest makespan also fits its shortest. So the bounds know the longest accepted job.
    """
    lengths = sorted({job.length for job in question.jobs})
    whole = MakespanRange(question, 0, question.round_down(question.target))
    waiting = [whole]
    while waiting:
        if (span := waiting.pop()).slack < 0:
            continue
        if inner := lengths[bisect_right(lengths, span.low) : bisect_right(lengths, span.high)]:
            # With many jobs a machine, one cut at the longest job settles all makespans below it.
            cut = inner[-1] if span is whole else inner[len(inner) // 2]
            below = MakespanRange(question, span.low, cut - question.step)
            above = MakespanRange(question, cut, span.high)
            waiting += sorted((below, above), key=lambda part: part.slack)
        elif not span.knapsack_rules_out(loads):
            yield span


def _check_cheaper(schedule: Schedule, question: Question, machines: list[list[Job]]) -> None:
    """Have `Schedule` accept the find, and score it afresh."""
    instance = schedule.instance
    assignment = [-1 if length else 0 for length in instance.processing_times]
    for machine, jobs in zip(question.machines, machines, strict=False):
        for job in jobs:
            assignment[job.number] = machine
    if Question(Schedule(instance, assignment)).target >= question.target:
        raise AssertionError("the second prover found a schedule that is not cheaper")

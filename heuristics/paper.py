"""P1-LDD, P2-API and P3-PM. They share one batch plan and differ only in the order of the jobs."""

import time
from collections.abc import Callable, Sequence

from ..problem import Instance, Result, Schedule, Status
from ..problem.instance import TickJob
from ..problem.limits import DEFAULT_TIME_LIMIT
from ..problem.result import conclude, screen, valid_time_limit
from .icsm import batch_count, batch_sizes
from .interchange import asterisks
from .permutation import best_order
from .windows import groups, latest_due_date_order, windows

P3_MAX_JOBS = 16

# (jobs, their lengths, deadline) -> a backward order, or None if no order is feasible
_Sequencer = Callable[[Sequence[TickJob], Sequence[int], float], list[int] | None]


def p1(instance: Instance, time_limit: float | None = DEFAULT_TIME_LIMIT, *, fit: bool = False) -> Result:
    """P1-LDD: jobs in due-date order. `fit` selects the reading that keeps setups inside windows."""
    return _run("p1", instance, lambda jobs, *_: latest_due_date_order(jobs), time_limit, fit)


def p2(instance: Instance, time_limit: float | None = DEFAULT_TIME_LIMIT, *, fit: bool = False) -> Result:
    """P2-API: each group of P1's order is sorted by its asterisks. `fit` is as for `p1`."""
    return _run("p2", instance, _asterisk_order, time_limit, fit)


def p3(instance: Instance, time_limit: float | None = DEFAULT_TIME_LIMIT, *, fit: bool = False) -> Result:
    """P3-PM: the best feasible order of all, for up to 16 jobs. `fit` is as for `p1`."""
    return _run("p3", instance, best_order, time_limit, fit, P3_MAX_JOBS)


def batch_plan(jobs: Sequence[TickJob], *, fit: bool) -> list[list[int]]:
    """Every job's batch sizes, from ICSM-A on its window."""
    window = windows(jobs)
    return [batch_sizes(job, batch_count(job, window[j], fit=fit)) for j, job in enumerate(jobs)]


def _asterisk_order(jobs: Sequence[TickJob], _lengths: Sequence[int], deadline: float) -> list[int]:
    order = []
    for group in groups(jobs):
        counts = dict(zip(group, asterisks([jobs[j] for j in group], deadline), strict=True))
        order += sorted(group, key=counts.__getitem__, reverse=True)  # ties keep P1's order
    return order


def _run(
    name: str,
    instance: Instance,
    sequence: _Sequencer,
    time_limit: float | None,
    fit: bool,
    max_jobs: int | None = None,
) -> Result:
    started = time.perf_counter()
    deadline = started + valid_time_limit(time_limit)
    method = f"{name}-fit" if fit else name

    def without_schedule(status: Status, message: str) -> Result:
        return Result(method, status, seconds=time.perf_counter() - started, message=message)

    if refusal := screen(method, instance):
        return refusal
    if max_jobs and len(instance) > max_jobs:
        return without_schedule(
            Status.SKIPPED, f"{method} takes up to {max_jobs} jobs, not {len(instance):,}"
        )

    jobs = instance.ticks
    sizes = batch_plan(jobs, fit=fit)
    lengths = [job.n * job.t + len(batches) * job.s for job, batches in zip(jobs, sizes, strict=True)]
    try:
        order = sequence(jobs, lengths, deadline)
    except TimeoutError:
        return without_schedule(Status.TIMEOUT, f"no order within {time_limit:g} s")

    if order is None:
        reason = "with these batches, every job order starts before time 0"
    else:
        schedule = Schedule.pack(instance, [(instance.jobs[j].name, sizes[j]) for j in reversed(order)])
        first = schedule.batches[0]
        if first.setup_start >= 0:
            return conclude(method, instance, schedule, started)
        reason = f"job {first.job} would be set up at {first.setup_start}, before time 0"
    return without_schedule(Status.FAILED, f"{reason}; {_advice(name, fit)}")


def _advice(name: str, fit: bool) -> str:
    if fit:
        return "the asterisk order ignores feasibility, while p1-fit always finds a schedule"
    also = "; p1-fit always finds a schedule" if name == "p2" else ""
    return f"the paper's Step 2 lets a setup stick out of its window, and {name}-fit does not{also}"

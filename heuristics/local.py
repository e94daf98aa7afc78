"""The project's own heuristic: a local search over job order and batch counts together."""

import time
from collections.abc import Sequence

from ..dp.block import Block
from ..dp.clock import OUT_OF_TIME, Clock
from ..dp.decomposition import join, split
from ..dp.dispatch import dispatch
from ..dp.improvement import improve
from ..dp.kernels import compiled
from ..dp.mirror import Task, Timed, mirror, to_plan
from ..problem import Instance, Result
from ..problem.limits import DEFAULT_TIME_LIMIT
from ..problem.result import conclude, screen, valid_time_limit

# Effort is counted in steps of the kernel, never in seconds, so the result is the same on every run.
_WORK_PER_PAIR = 30_000
_MOST_WORK = 10**9
_MOST_MODES, _MOST_MODES_PER_JOB = 200_000, 2_000


def local(instance: Instance, time_limit: float | None = DEFAULT_TIME_LIMIT) -> Result:
    """Find a good schedule for any feasible instance, without a bound.

    It starts from Smith's ratio rule, then moves jobs, swaps jobs and changes batch counts at random,
    and accepts ever smaller losses. Only a `time_limit` that cuts it short can change the result.
    """
    time_limit = valid_time_limit(time_limit)
    if result := screen("local", instance):
        return result
    compiled()
    started = time.perf_counter()
    clock = Clock(started + time_limit)
    tasks, deadline = mirror(instance, min(_MOST_MODES_PER_JOB, _MOST_MODES // len(instance)))
    schedules = [
        _search(part, deadline, len(part) * min(_WORK_PER_PAIR * len(part), _MOST_WORK // len(tasks)), clock)
        for part in split(tasks)
    ]
    message = "" if clock.left() > 0 else OUT_OF_TIME
    return conclude(
        "local", instance, to_plan(instance, join(schedules, deadline).steps), started, message=message
    )


def _search(tasks: Sequence[Task], deadline: int, work: int, clock: Clock) -> Timed:
    """The best schedule found for one block."""
    first = dispatch(tasks, deadline)
    if len(tasks) == 1 or clock.left() <= 0:
        return first
    block = Block(tasks, deadline)
    # On rounded times the search may end a hair past the deadline. Then it runs again, with room to spare.
    for limit in block.deadline, block.safe_deadline:
        found = block.decode(improve(block, block.encode(first.steps), limit, work, compiled(), clock))
        if found.end <= deadline:
            return min(first, found, key=lambda schedule: schedule.cost)
    return first

"""The project's own heuristic: a local search over job order and batch counts together."""

import time

from ..dp.block import Block
from ..dp.clock import Clock
from ..dp.dispatch import dispatch
from ..dp.improvement import improve
from ..dp.kernels import compiled
from ..dp.mirror import mirror, to_plan
from ..problem import Instance, Result
from ..problem.limits import DEFAULT_TIME_LIMIT
from ..problem.result import conclude, screen, valid_time_limit


def local(instance: Instance, time_limit: float | None = DEFAULT_TIME_LIMIT) -> Result:
    """A good schedule for any feasible instance, without a bound."""
    time_limit = valid_time_limit(time_limit)
    if result := screen("local", instance):
        return result
    kernels = compiled()
    started = time.perf_counter()
    tasks, deadline = mirror(instance, 2000)
    best = dispatch(tasks, deadline)
    block = Block(tasks, deadline)
    work = min(40_000 * len(tasks) ** 2, 10**9)
    sequence = improve(
        block, block.encode(best.steps), block.deadline, work, 2, kernels, Clock(started + time_limit)
    )
    found = block.decode(sequence)
    if found.end <= deadline and found.cost < best.cost:
        best = found
    return conclude("local", instance, to_plan(instance, best.steps), started)

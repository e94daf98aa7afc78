"""A good first schedule for HiGHS to beat, by local search over job order and batch counts."""

import time
from collections.abc import Iterator, Mapping, Sequence

from ..problem.sizing import best_sizes, modes
from .decisions import Decisions
from .reduction import Group, Task

# Jobs in time order, each with its number of batches.
Outline = list[tuple[Task, int]]


def warm_start(group: Group, deadline: float) -> Decisions:
    """A feasible schedule in an order that the model allows, however near `deadline` is."""
    outline = _search(group, deadline)
    twins: dict[tuple[int, ...], list[Task]] = {}
    for task in reversed(group.tasks):
        twins.setdefault(task.job[:3], []).append(task)
    return [(twins[task.job[:3]].pop(), best_sizes(task.job, batches)) for task, batches in outline]


def _search(group: Group, deadline: float) -> Outline:
    """Improve on due-date order with the fewest batches, which is feasible, one job at a time."""
    own = {
        task.name: {mode.batches: mode.cost for mode in modes(task.job, task.most)} for task in group.tasks
    }
    best = [(task, task.fewest) for task in group.tasks]
    least = _cost(best, own)
    assert least is not None
    place = unchanged = 0
    while unchanged < len(best):
        unchanged += 1
        for outline in _moves(best, place):
            if time.perf_counter() > deadline:
                return best
            cost = _cost(outline, own)
            if cost is not None and cost < least:
                best, least, unchanged = outline, cost, 0
        place = (place + 1) % len(best)
    return best


def _moves(outline: Outline, place: int) -> Iterator[Outline]:
    """Every way to put the job at `place` back, with as many batches or some more or fewer."""
    task, batches = outline[place]
    rest = outline[:place] + outline[place + 1 :]
    for step in (2**power for power in range(task.most.bit_length())):
        for count in (batches - step, batches + step):
            yield [*rest[:place], (task, count), *rest[place:]]
    for other in range(len(outline)):
        for count in (batches - 1, batches, batches + 1):
            yield [*rest[:other], (task, count), *rest[other:]]


def _cost(outline: Sequence[tuple[Task, int]], own: Mapping[str, Mapping[int, int]]) -> int | None:
    """The cost in ticks when packed backward; None if a count is no mode, or the start is before 0."""
    free, total = outline[-1][0].d, 0
    for (name, n, t, s, d, _, _, _), batches in reversed(outline):
        if batches not in own[name]:
            return None
        free = min(free, d)
        total += n * (d - free) + own[name][batches]
        free -= n * t + batches * s
    return total if free >= 0 else None

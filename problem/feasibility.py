"""Whether an instance has a schedule, and why not."""

from itertools import groupby

from .exact import Exact
from .instance import Instance

_NAMES_SHOWN = 20


def explain_infeasibility(instance: Instance) -> str | None:
    """Name the first due date with more work due than time before it; None if there is none.

    One batch per job is the least work, and due-date order meets every due date if any order
    does, so this test is exact.
    """
    ticks = instance.ticks
    work = 0
    due: list[int] = []
    for d, group in groupby(sorted(range(len(ticks)), key=lambda j: ticks[j].d), key=lambda j: ticks[j].d):
        for j in group:
            due.append(j)
            work += ticks[j].n * ticks[j].t + ticks[j].s
        if work > d:
            names = ", ".join(instance.jobs[j].name for j in due[:_NAMES_SHOWN])
            if len(due) > _NAMES_SHOWN:
                names += f" and {len(due) - _NAMES_SHOWN:,} more"
            return (
                f"the work due by {Exact(d, instance.scale)} ({names}) takes {Exact(work, instance.scale)} "
                f"even with one batch per job: {Exact(work - d, instance.scale)} of time is missing"
            )
    return None

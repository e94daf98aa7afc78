"""Optima by plain enumeration. Nothing here uses flowgap's packing, costing or batch sizing."""

from fractions import Fraction
from itertools import permutations, product


def splits(parts):
    """Every way to write `parts` as an ordered sum of positive integers."""
    if parts == 0:
        yield ()
    for first in range(1, parts + 1):
        for rest in splits(parts - first):
            yield (first, *rest)


def packed_cost(jobs_and_sizes):
    """The cost of [(job, sizes), ...] in time order, run as late as possible; None if it starts before 0."""
    clock = max(job.due_date for job, _ in jobs_and_sizes)
    total = Fraction(0)
    for job, sizes in reversed(jobs_and_sizes):
        clock = min(clock, job.due_date)
        for size in reversed(sizes):
            clock -= size * job.processing_time
            total += (job.due_date - clock) * size
            clock -= job.setup_time
    return total if clock >= 0 else None


def least(costs):
    return min((cost for cost in costs if cost is not None), default=None)


def best_for_order(jobs):
    """The least cost over all batch splits of `jobs`, which are in time order."""
    choices = product(*(splits(job.demand) for job in jobs))
    return least(packed_cost(list(zip(jobs, sizes, strict=True))) for sizes in choices)


def optimum(instance):
    """The least cost over all job orders and all batch splits; None if the instance is infeasible."""
    return least(map(best_for_order, permutations(instance.jobs)))

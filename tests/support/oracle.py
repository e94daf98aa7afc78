"""Optima by plain enumeration. Nothing here uses flowgap's packing, costing or batch sizing."""

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate, permutations, product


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


def own_costs(job):
    """The least cost of `job` for each batch count, if it ends on time. Parts are dealt one by one."""
    t, s = job.processing_time, job.setup_time
    costs = {}
    for count in range(1, job.demand + 1):
        sizes = [1] * count  # the latest batch first
        for _ in range(job.demand - count):
            sizes[min(range(count), key=lambda i: t * sizes[i] + s * i)] += 1
        waits = accumulate(size * t + s for size in sizes)
        costs[count] = sum(size * (wait - s) for size, wait in zip(sizes, waits, strict=True))
    return costs


def optimum_by_subsets(instance):
    """The optimum for up to about ten jobs. A partial schedule is dropped only if worse in all ways."""
    choices = {}
    for job in instance.jobs:
        work = job.demand * job.processing_time
        choices[job] = _front((-work - count * job.setup_time, c) for count, c in own_costs(job).items())
    layer = {frozenset(instance.jobs): [(max(job.due_date for job in instance.jobs), 0)]}
    for _ in instance.jobs:
        following = defaultdict(list)
        for left, labels in layer.items():
            for job, (free, cost) in product(left, _front(labels)):
                end = min(free, job.due_date)
                lagged = cost + job.demand * (job.due_date - end)
                following[left - {job}] += [(end + d, lagged + c) for d, c in choices[job] if end + d >= 0]
        layer = following
    return least(cost for labels in layer.values() for _, cost in labels)


def _front(labels):
    """The (time, cost) pairs that no other beats with a later time and a lower cost."""
    kept = []
    for time, cost in sorted(labels, key=lambda label: (-label[0], label[1])):
        if not kept or cost < kept[-1][1]:
            kept.append((time, cost))
    return kept

"""Steps 1 to 5 of P3: the best of all K! orders, found without listing them.

Jobs are placed backward. Two partial orders of the same jobs differ only in their cost and in the
time until which the machine is still free, so an order that is worse in both is dropped.
"""

import time
from collections import defaultdict
from collections.abc import Sequence

from ..problem.instance import TickJob

# (time until which the machine is free, cost of the lags so far, backward order)
_Label = tuple[int, int, tuple[int, ...]]


def best_order(jobs: Sequence[TickJob], lengths: Sequence[int], deadline: float) -> list[int] | None:
    """The backward order with the least Σ n·lag; None if every order starts before time 0."""
    layer: dict[int, list[_Label]] = {0: [(max(job.d for job in jobs), 0, ())]}
    for _ in jobs:
        following: dict[int, list[_Label]] = defaultdict(list)
        for placed, labels in layer.items():
            if time.perf_counter() > deadline:
                raise TimeoutError
            left = [(j, job.n, job.d, lengths[j]) for j, job in enumerate(jobs) if not placed >> j & 1]
            work = sum(length for *_, length in left)
            for free, cost, order in _undominated(labels):
                # A job that ends by this time would leave room behind it for a whole other job.
                room = max(min(free, d) - length for _, _, d, length in left)
                for j, n, d, length in left:
                    end = min(free, d)
                    if end > room and end >= work:
                        following[placed | 1 << j].append((end - length, cost + n * (d - end), (*order, j)))
        layer = following
    complete = [label for labels in layer.values() for label in labels]
    return list(min(complete, key=lambda label: label[1])[2]) if complete else None


def _undominated(labels: list[_Label]) -> list[_Label]:
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda label: (-label[0], label[1])):
        if not kept or label[1] < kept[-1][1]:
            kept.append(label)
    return kept

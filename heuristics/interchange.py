"""Step 6 of P2: Proposition 3's pairwise comparison inside a group."""

import time
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..problem.instance import TickJob


def pair_value(i: TickJob, j: TickJob) -> Fraction:
    """Row i, column j of Tables 3 and 5. Of a pair's two entries, the lower gets the asterisk."""
    return Fraction(j.d - i.d + i.s, i.n) + i.t


def asterisks(group: Sequence[TickJob], deadline: float = float("inf")) -> list[int]:
    """Each job's asterisks, for a group in latest-due-date order. A tied pair's goes to its first job.

    Times nᵢ·nⱼ, `pair_value(i, j) <= pair_value(j, i)` reads nⱼ·pᵢ − nᵢ·pⱼ ≤ (dᵢ − dⱼ)·(nᵢ + nⱼ)
    with p = C + s. That holds whenever dᵢ − dⱼ ≥ pᵢ, so only closer pairs are compared.
    """
    earliness = [group[0].d - job.d for job in group]
    lengths = [job.n * job.t + job.s for job in group]
    largest = 2 * max(job.n for job in group) * max(*lengths, earliness[-1])
    dtype = np.int64 if largest < 2**63 else object
    n, p, e = (np.array(column, dtype) for column in ([job.n for job in group], lengths, earliness))
    counts = np.arange(len(group))[::-1].copy()  # as if every pair went to its first job
    for i in range(len(group) - 1):
        if time.perf_counter() > deadline:
            raise TimeoutError
        close = slice(i + 1, bisect_left(earliness, earliness[i] + lengths[i]))
        lost = n[close] * p[i] - n[i] * p[close] > (e[close] - e[i]) * (n[i] + n[close])
        counts[i] -= lost.sum()
        counts[close] += lost
    return [int(count) for count in counts]

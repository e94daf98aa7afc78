import random

import pytest

from flowgap.problem import Job
from flowgap.problem.instance import TickJob
from flowgap.problem.sizing import best_sizes, modes, most_batches, own_cost

from oracle import packed_cost, splits


def cheapest_by_count(job):
    plain = Job("A", *job)
    best = {}
    for sizes in splits(job.n):
        cost = packed_cost([(plain, sizes)])
        best[len(sizes)] = min(cost, best.get(len(sizes), cost))
    return best


@pytest.mark.parametrize("seed", range(60))
def test_sizes_and_modes_match_enumeration(seed):
    """Sizes are best for every count, and the modes are exactly the counts that lower the cost."""
    rng = random.Random(seed)
    job = TickJob(rng.randint(1, 9), rng.randint(1, 7), rng.randint(1, 9), 1000)
    best = cheapest_by_count(job)
    for count, cost in best.items():
        sizes = best_sizes(job, count)
        assert (len(sizes), sum(sizes), own_cost(job, sizes)) == (count, job.n, cost)
        assert sizes == sorted(sizes)
        assert sizes[0] >= 1
    useful = [c for c in sorted(best) if all(best[c] < best[fewer] for fewer in range(1, c))]
    assert modes(job) == [(c, job.n * job.t + c * job.s, best[c]) for c in useful]
    assert useful[-1] <= most_batches(job)


@pytest.mark.parametrize("seed", range(40))
def test_modes_of_large_demands_match_a_part_by_part_greedy(seed):
    rng = random.Random(seed)
    job = TickJob(rng.randint(50, 300), rng.randint(1, 500), rng.randint(1, 500), 10**9)

    def greedy(count):
        backward = [1] * count
        for _ in range(job.n - count):
            backward[min(range(count), key=lambda i: job.t * backward[i] + job.s * i)] += 1
        return packed_cost([(Job("A", *job), backward[::-1])])

    found = modes(job)
    assert [mode.cost for mode in found] == [greedy(mode.batches) for mode in found]
    assert len(found) == job.n or greedy(len(found) + 1) >= found[-1].cost


def test_without_setups_single_parts_are_the_only_mode():
    assert modes(TickJob(4, 3, 0, 20)) == [(4, 12, 3 + 6 + 9 + 12)]

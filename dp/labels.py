"""Kernels that grow one layer of labels into the next.

A state is a set of placed jobs. Its labels are the ways to place them that no other way beats, in
order of time. docs/dp.md argues each rule.
"""

from typing import NamedTuple

from .block import Array, Record

STATE = Record(
    key="i8",  # a hash of the set
    first="i4",  # its labels are labels[first:stop]
    stop="i4",
    weight="amount",  # this field and those below describe the jobs that are left
    shortest="amount",
    longest="amount",
    last_release="amount",
    credit="f8",
)
LABEL = Record(
    time="amount",
    cost="amount",
    estimate="f8",  # no schedule that begins with this label costs less
    parent="i4",
    mode="i4",
)
MOVE = Record(key="i8", estimate="f8", state="i4", mode="i4")


class Layer(NamedTuple):
    """The states with one number of placed jobs. Bit j % 8 of `placed[state, j // 8]` stands for job j."""

    states: Array
    placed: Array
    labels: Array


class Guide(NamedTuple):
    """What the kernels know of a block.

    `ranks` order the modes by length per weight. While job i waits, and could not end before the last
    release, job j need not start in mode `swap_from[j, i]` or a longer one. From time t on, a set of
    jobs costs at least its `credits` plus `table[t // step]`.
    """

    jobs: Array
    modes: Array
    deadline: int
    keys: Array
    ranks: Array
    swap_from: Array
    credits: Array
    table: Array
    step: int


def branch(
    guide: Guide, layer: Layer, left: Array, moves: Array, count: int, cursor: int, cutoff: float, work: int
) -> tuple[int, int]:
    """Append to `moves[:count]` each state and next mode that some label can take within `cutoff`.

    `cursor` numbers the pairs of state and mode, and `left` is scratch space. Returns the new count
    and cursor once all pairs are done, `moves` is full or `work` is spent.
    """
    jobs, modes, ranks, table, labels = guide.jobs, guide.modes, guide.ranks, guide.table, layer.labels
    first_state, first_mode = divmod(cursor, len(modes))
    for s in range(first_state, len(layer.states)):
        state = layer.states[s]
        now = labels[state.first].time

        # A job released after `horizon` would leave idle time that another job fits into whole.
        horizon = guide.deadline
        candidates = 0
        for j in range(len(jobs)):
            if jobs[j].release > horizon:
                break
            if not layer.placed[s, j >> 3] >> (j & 7) & 1:
                horizon = min(horizon, max(labels[state.stop - 1].time, jobs[j].release) + jobs[j].longest)
                left[candidates] = j
                candidates += 1
        effort = len(jobs) + candidates * candidates

        # Once all jobs are released they run in order of ratio, so the next mode ranks no worse than the
        # longest mode that any job could use. A mode must fit, and pay for the jobs sure to run behind it.
        worst_rank = len(modes)
        slack = guide.deadline - now - state.shortest
        for c in range(candidates if now >= state.last_release else 0):
            job = jobs[left[c]]
            m = job.stop - 1
            while m > job.first and ranks[job.first] < worst_rank:
                if modes[m].length - job.shortest <= slack:
                    behind = 0
                    for other in range(candidates):
                        if ranks[jobs[left[other]].first] > ranks[m]:
                            behind += jobs[left[other]].weight
                    effort += candidates
                    if modes[m - 1].cost - modes[m].cost >= behind * (modes[m].length - modes[m - 1].length):
                        break
                m -= 1
            worst_rank = min(worst_rank, ranks[m])

        for c in range(candidates):
            j = left[c]
            job = jobs[j]
            if ranks[job.first] > worst_rank:
                continue
            if job.twin >= 0 and not layer.placed[s, job.twin >> 3] >> (job.twin & 7) & 1:
                continue
            # A swap with a shorter job pulls the jobs between the two forward, so they must be released.
            stop, earliest = job.stop, max(now, job.release)
            for other in range(candidates):
                waiting = jobs[left[other]]
                if waiting.release > earliest:
                    break
                if state.last_release <= earliest + waiting.shortest:
                    stop = min(stop, guide.swap_from[j, left[other]])
            latest = guide.deadline - (state.shortest - job.shortest)
            credit = state.credit - guide.credits[j]
            for m in range(max(job.first, first_mode), stop):
                if ranks[m] > worst_rank:
                    break
                if count == len(moves) or work < 0:
                    return count, s * len(modes) + m
                work -= state.stop - state.first
                best = cutoff
                for k in range(state.first, state.stop):
                    start = max(labels[k].time, job.release)
                    end = start + modes[m].length
                    if end > latest:
                        break
                    cost = labels[k].cost + job.weight * (start - job.release) + modes[m].cost
                    best = min(best, cost + credit + table[end // guide.step])
                if best < cutoff:
                    move = moves[count]
                    move.key, move.estimate, move.state, move.mode = state.key ^ guide.keys[j], best, s, m
                    count += 1
        first_mode = 0
        work -= effort
        if work < 0:
            return count, (s + 1) * len(modes)
    return count, len(layer.states) * len(modes)


def merge(
    guide: Guide,
    layer: Layer,
    moves: Array,
    child: Layer,
    fresh: Array,
    count: int,
    cursor: int,
    cutoff: float,
    work: int,
) -> tuple[int, int]:
    """Apply `moves[cursor:]`, which are grouped by key, to the `count` states of `child`.

    `fresh` is scratch space. Returns the new count and cursor once all moves are done, `child` is
    full or `work` is spent.
    """
    jobs, labels, front = guide.jobs, layer.labels, child.labels
    for at in range(cursor, len(moves)):
        move = moves[at]
        if move.estimate >= cutoff:
            continue
        parent, mode = layer.states[move.state], guide.modes[move.mode]
        j = mode.job
        job = jobs[j]
        used = child.states[count - 1].stop if count else 0
        if work < 0 or count == len(child.states) or used + parent.stop - parent.first > len(front):
            return count, at

        # Write the move's set into the next free row, and open a state unless the last one has that set.
        same = count > 0
        for byte in range(layer.placed.shape[1]):
            bits = layer.placed[move.state, byte] | (1 << (j & 7) if byte == j >> 3 else 0)
            child.placed[count, byte] = bits
            same = same and bits == child.placed[count - 1, byte]
        if not same:
            state = child.states[count]
            state.key, state.first, state.stop = move.key, used, used
            state.weight = parent.weight - job.weight
            state.shortest = parent.shortest - job.shortest
            state.longest = parent.longest - job.longest
            state.credit = parent.credit - guide.credits[j]
            last = len(jobs) - 1
            while last > 0 and child.placed[count, last >> 3] >> (last & 7) & 1:
                last -= 1
            state.last_release = jobs[last].release
            count += 1
        state = child.states[count - 1]

        new = 0
        for k in range(parent.first, parent.stop):
            start = max(labels[k].time, job.release)
            label = fresh[new]
            label.time = start + mode.length
            if label.time + state.shortest > guide.deadline:
                break
            label.cost = labels[k].cost + job.weight * (start - job.release) + mode.cost
            label.estimate = label.cost + state.credit + guide.table[label.time // guide.step]
            if label.estimate < cutoff:
                label.parent, label.mode = k, move.mode
                new += 1
        work -= layer.placed.shape[1] + parent.stop - parent.first + used - state.first

        # Merge by time, from the back.
        old, stop = used, used + new
        while new:
            if old > state.first and front[old - 1].time > fresh[new - 1].time:
                front[old + new - 1] = front[old - 1]
                old -= 1
            else:
                front[old + new - 1] = fresh[new - 1]
                new -= 1

        # Sweep out the beaten labels. A unit of time is worth between 0 and the weight that is left.
        kept = old
        for k in range(old, stop):
            label = front[k]
            may_delay = max(label.time, state.last_release) + state.longest <= guide.deadline
            beaten = False
            while kept > state.first:
                earlier = front[kept - 1]
                saving, delay = earlier.cost - label.cost, label.time - earlier.time
                beaten = saving <= (state.weight * delay if earlier.time >= state.last_release else 0)
                if beaten or (delay > 0 and not (may_delay and saving >= state.weight * delay)):
                    break
                kept -= 1
            if not beaten:
                front[kept] = label
                kept += 1
        state.stop = kept
    return count, len(moves)

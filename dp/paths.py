"""Kernels for the cheapest path over a time grid, on which a job may run any number of times.

A path never runs a job twice in a row. Nor does it follow an arc with one of a better ratio that was
already released when the first one started: swapping the two would cost no more.
"""

from .block import Array, Record

# One mode of a job on the grid. Times count cells.
ARC = Record(
    base="f8",  # its cost if it started in cell 0, less the job's credit
    slope="f8",  # what each later cell adds
    residue="f8",  # the time that rounding took off its length
    job="i4",
    release="i4",
    length="i4",
    line="i4",  # lines[line : line + length] hold what may follow it, for each of the next cells
    slot="i4",  # the entry that belongs to the current cell
    padding="i4",
)
# An arc and the cost of the best path that begins with it. Arc −1 ends the path.
OPTION = Record(value="f8", arc="i4", release="i4")


def sweep(
    arcs: Array,
    by_release: Array,
    prices: Array,
    lines: Array,
    options: Array,
    active: Array,
    table: Array,
    follower: Array,
    high: int,
    low: int,
) -> None:
    """Fill `table` from cell `high` down to `low` with the cost of the best path from that cell on.

    `arcs` run from the worst ratio to the best, and `by_release` lists them from the latest release.
    `follower[cell, a]` gets the arc that follows arc a if a ends in that cell, and the last column the
    arc that begins the path. Its rows are reused if it has too few. `options[0]` carries the best way
    to wait for a later release from call to call. The other options and `active` are scratch space.
    """
    longest = 0
    for a in range(len(arcs)):
        longest = max(longest, arcs[a].length)
    unreleased = 0
    count = -1
    for cell in range(high, low - 1, -1):
        while unreleased < len(arcs) and arcs[by_release[unreleased]].release > cell:
            unreleased += 1
        if count != len(arcs) - unreleased:
            count = 0
            for a in range(len(arcs)):
                if arcs[a].release <= cell:
                    active[count] = a
                    count += 1
        price = prices[cell * len(prices) // len(table)]
        row = cell % len(follower)

        # Arcs released a short while ago may follow any arc that started before that. List those that
        # beat all later ones.
        recent = 1
        for k in range(unreleased, len(arcs)):
            arc = arcs[by_release[k]]
            if arc.release <= cell - longest:
                break
            value = arc.base + arc.slope * cell + arc.residue * price + lines[arc.slot]
            if value < options[recent - 1].value:
                if recent == 1 or options[recent - 1].release != arc.release:
                    recent += 1
                option = options[recent - 1]
                option.value, option.arc, option.release = value, by_release[k], arc.release

        # The best arc so far, and the best of any other job.
        best = second = options[0].value
        best_arc = second_arc = options[0].arc
        best_job = -1
        for k in range(count):
            a = active[k]
            arc = arcs[a]
            value = arc.base + arc.slope * cell + arc.residue * price + lines[arc.slot]
            onward, onward_arc = (second, second_arc) if arc.job == best_job else (best, best_arc)
            for o in range(1, recent):
                if options[o].release <= cell - arc.length:
                    break
                if options[o].value < onward:
                    onward, onward_arc = options[o].value, options[o].arc
            lines[arc.slot] = onward
            follower[row, a] = onward_arc
            arc.slot = arc.slot + 1 if arc.slot + 1 < arc.line + arc.length else arc.line
            if value < second:
                if value < best:
                    if arc.job != best_job:
                        second, second_arc = best, best_arc
                    best, best_arc, best_job = value, a, arc.job
                elif arc.job != best_job:
                    second, second_arc = value, a
        table[cell] = best
        follower[row, len(arcs)] = best_arc
        if recent > 1 and options[1].release == cell:
            options[0] = options[1]


def count_runs(arcs: Array, follower: Array, runs: Array) -> None:
    """Add to `runs` how often the best path from cell 0 runs each job."""
    cell, a = 0, follower[0, len(arcs)]
    while a >= 0:
        runs[arcs[a].job] += 1
        cell = max(cell, arcs[a].release) + arcs[a].length
        a = follower[cell, a]

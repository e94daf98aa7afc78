"""The Lagrangian bound: pay each job a credit for running, and drop the rule that it runs exactly once."""

from typing import NamedTuple

import numpy as np

from .block import Array, Block
from .clock import Clock
from .kernels import Kernels
from .paths import ARC, OPTION

_MOST_FLOATS = 2**24  # also keeps every length so short that floats order the ratios exactly
_BINS = 4  # a tuning grid tells this many of a job's modes apart within one cell


class Bound(NamedTuple):
    """From time t on, a set of jobs costs at least the sum of its `credits` plus `table[t // step]`."""

    credits: Array
    table: Array
    step: int

    def root(self) -> float:
        """The bound on the whole block."""
        return float(self.credits.sum() + self.table[0])

    def margin(self, block: Block, cost: int) -> float:
        """More than floating-point rounding can add to an estimate of a sequence that costs up to `cost`."""
        magnitude = cost + np.abs(self.credits).sum() + float(block.jobs["weight"].sum()) * block.deadline
        return float((len(block.jobs) + 8) * 2e-15 * magnitude)


def own_costs(block: Block) -> Bound:
    """The bound that lets no job wait."""
    cheapest = block.modes["cost"][block.jobs["stop"] - 1]
    return Bound(cheapest.astype(float), np.zeros(1), block.deadline + 1)


def cell_size(block: Block, cells: int, pairs: int, memory: int) -> int:
    """A step that cuts a typical job into `cells` cells, or a coarser one if the grid would be too large.

    The grid gets at most `pairs` pairs of a cell and an arc, and a quarter of `memory` for its floats.
    """
    jobs = block.jobs
    step = max(1, int(np.median(jobs["shortest"])) // cells)
    floats = min(_MOST_FLOATS, memory // 32)
    while step <= block.deadline:
        arcs = np.minimum(
            jobs["stop"] - jobs["first"], 2 + (jobs["longest"] - jobs["shortest"]) * _BINS // step
        )
        table = block.deadline // step + 1
        if table * int(arcs.sum()) <= pairs and table + (arcs * (jobs["longest"] / step)).sum() <= floats:
            break
        step += 1 + step // 8
    return step


class Grid:
    """A block with its times rounded to cells of `step` units.

    Without `prices`, lengths are rounded down and `bound` is valid. With them, lengths are rounded to
    the nearest cell and the difference is charged at the price of time, one price for each equal part of
    the horizon. That is no bound, but it stays close to one on a coarse grid, and serves to tune credits.
    """

    def __init__(self, block: Block, step: int, prices: Array | None = None) -> None:
        jobs, modes = block.jobs, block.modes
        self.step = step
        self.cheapest = own_costs(block).credits
        self.present = jobs["shortest"] >= step  # shorter jobs are left out, at their lowest cost
        self.prices = np.zeros(1) if prices is None else prices

        lengths = (modes["length"] + (0 if prices is None else step // 2)) // step
        bins = lengths if prices is None else modes["length"] // (1 + step // _BINS)
        last_of_its_length = np.append((np.diff(bins) != 0) | (np.diff(modes["job"]) != 0), True)
        chosen = np.flatnonzero(last_of_its_length & self.present[modes["job"]])
        ratios = jobs["weight"][modes["job"][chosen]] / lengths[chosen]
        chosen = chosen[np.argsort(ratios, kind="stable")]
        modes, lengths = modes[chosen], lengths[chosen]
        jobs = jobs[modes["job"]]

        self.costs = (modes["cost"] - jobs["weight"] * jobs["release"]).astype(float)
        self.arcs = np.zeros(len(chosen), ARC.dtype())
        self.arcs["slope"] = jobs["weight"] * float(step)
        self.arcs["residue"] = modes["length"] - lengths * step
        self.arcs["job"] = modes["job"]
        self.arcs["release"] = jobs["release"] // step
        self.arcs["length"] = lengths
        self.arcs["line"] = np.cumsum(lengths) - lengths
        self.by_release = np.argsort(-self.arcs["release"], kind="stable")
        self.lines = np.empty(lengths.sum())
        self.table = np.empty(block.deadline // step + 1)
        self.follower = np.empty((1 if prices is None else len(self.table), len(chosen) + 1), np.int32)

    def bound(self, credits: Array, kernels: Kernels, clock: Clock) -> Bound:
        """The best paths under `credits`."""
        arcs = self.arcs
        arcs["base"] = self.costs - credits[arcs["job"]]
        arcs["slot"] = arcs["line"]
        self.lines[:] = np.inf
        options = np.empty(len(arcs) + 1, OPTION.dtype())
        options[0] = 0.0, -1, 0
        active = np.empty(len(arcs), np.int32)
        # Once every arc costs more than its credit, the best path is the empty one.
        last_useful = (arcs["length"] - arcs["base"] / arcs["slope"]).max(initial=0) + 2
        top = int(min(last_useful, len(self.table) - 1))
        self.table[top:] = 0
        cells = 1 + kernels.slice // (len(arcs) + 1)
        for high in range(top, -1, -cells):
            clock.check()
            low = max(0, high - cells + 1)
            kernels.sweep(
                arcs,
                self.by_release,
                self.prices,
                self.lines,
                options,
                active,
                self.table,
                self.follower,
                high,
                low,
            )
        return Bound(np.where(self.present, credits, self.cheapest), self.table, self.step)

    def evaluate(self, credits: Array, kernels: Kernels, clock: Clock) -> tuple[float, Array]:
        """The value of the whole block under `credits`, and a subgradient. Needs `prices`."""
        bound = self.bound(credits, kernels, clock)
        runs = np.zeros(len(credits))
        kernels.count_runs(self.arcs, self.follower, runs)
        return bound.root(), self.present - runs

"""The Lagrangian bound: pay each job a credit for running, and drop the rule that it runs exactly once."""

from typing import NamedTuple

import numpy as np

from .block import Array, Block
from .clock import Clock
from .kernels import Kernels
from .paths import ARC, OPTION


class Bound(NamedTuple):
    """From time t on, a set of jobs costs at least the sum of its `credits` plus `table[t // step]`."""

    credits: Array
    table: Array
    step: int


def own_costs(block: Block) -> Bound:
    """The bound that lets no job wait."""
    cheapest = block.modes["cost"][block.jobs["stop"] - 1]
    return Bound(cheapest.astype(float), np.zeros(1), block.deadline + 1)


class Grid:
    """A block with its times rounded to cells of `step` units.

    Without `prices`, lengths are rounded down and `bound` is valid. With them, lengths are rounded to
    the nearest cell and the difference is charged at the price of time, one price for each equal part of
    the horizon. That is no bound, but it stays close to one on a coarse grid, and serves to tune credits.
    """

    def __init__(self, block: Block, horizon: int, step: int, prices: Array | None = None) -> None:
        jobs, modes = block.jobs, block.modes
        self.step = step
        self.cheapest = own_costs(block).credits
        self.present = jobs["shortest"] >= step  # shorter jobs are left out, at their lowest cost
        self.prices = np.zeros(1) if prices is None else prices

        lengths = (modes["length"] + (0 if prices is None else step // 2)) // step
        last_of_its_length = np.append((np.diff(lengths) != 0) | (np.diff(modes["job"]) != 0), True)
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
        self.table = np.empty(horizon // step + 1)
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
        cells = 1 + kernels.slice // (len(arcs) + 1)
        for high in range(len(self.table) - 1, -1, -cells):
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
        return float(bound.credits.sum() + bound.table[0]), self.present - runs

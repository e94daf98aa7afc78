"""The local search's cooling schedule."""

import numpy as np

from .annealing import SLOT
from .block import Array, Block
from .clock import Clock
from .kernels import Kernels

_STAGES = 24
_COOLING = 0.8


def improve(
    block: Block, sequence: Array, deadline: int, work: int, rounds: int, kernels: Kernels, clock: Clock
) -> Array:
    """The best sequence that `rounds` rounds of cooling reach from `sequence` with `work` in all.

    When the clock runs out, the best one so far.
    """
    best, best_cost, seed = sequence.copy(), block.cost(sequence), 1
    slots, trial = np.empty(len(best) + 1, SLOT.dtype()), np.empty_like(best)
    # What it costs to put a typical job behind another one.
    typical = float(np.median(block.jobs["weight"]) * np.median(block.jobs["shortest"]))
    per_stage = work // (rounds * _STAGES)
    slices = 1 + per_stage // kernels.slice
    for _ in range(rounds):
        current = best.copy()
        for stage in range(_STAGES * slices):
            if clock.left() <= 0:
                return best
            heat = HEAT * typical * _COOLING ** (stage / slices)
            best_cost, seed = kernels.anneal(
                block.jobs,
                block.modes,
                deadline,
                current,
                best,
                best_cost,
                slots,
                trial,
                heat,
                seed,
                per_stage // slices,
            )
    return best


HEAT = 1.0

"""Close the gap between the best schedule and the bound of one block."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from . import credits
from .block import Array, Block
from .clock import OUT_OF_TIME, Clock, OutOfTime
from .dispatch import dispatch, preemptive_bound
from .improvement import improve
from .kernels import INTERPRETED, Kernels
from .mirror import Task, Timed
from .relaxation import Bound, Grid, cell_size, own_costs
from .search import MOST_WIDTH, OutOfMemory, Search

# The relative gap that counts as closed where times had to be rounded to fit 64 bits.
TOLERANCE = 1e-9
# A block with more jobs gets only the local search and the preemptive bound.
MOST_SEARCHED_JOBS = 1_500


class Stage(NamedTuple):
    """One round of effort. Grids are given in cells per typical job."""

    tuning_cells: int
    bound_cells: int
    widths: tuple[int, ...]


_PLAIN_JOBS, _PLAIN_WIDTH = 24, 2**11  # most blocks this small need no grid
_STAGES = (
    Stage(0, 64, (2**8,)),
    Stage(16, 256, (2**8, 2**11, 2**14)),
    Stage(48, 1024, (2**11, 2**14, 2**17, 2**19, MOST_WIDTH)),
)
# With many modes a job, one set alone has thousands of labels, so passes of middling width are wasted.
_MANY_MODES = 32
_MANY_MODE_STAGES = (Stage(16, 64, (2**6,)), Stage(96, 2048, (2**8, 2**18, MOST_WIDTH)))
# Work is counted in pairs of a cell and an arc.
_TUNING_WORK, _TUNING_GRID, _BOUND_GRID = 6 * 10**9, 6 * 10**7, 4 * 10**9
_ANNEALING_WORK = 2 * 10**9


class Proof:
    """The best schedule and the best bound known for some tasks, both exact, at any moment."""

    def __init__(self, tasks: Sequence[Task], deadline: int) -> None:
        self.tasks, self.deadline = tasks, deadline
        self.best = dispatch(tasks, deadline)
        self.bound = preemptive_bound(tasks)
        self.rounded = False
        self.obstacle = OUT_OF_TIME  # why the gap is still open, if it is

    def offer(self, schedule: Timed) -> None:
        """Keep `schedule` if it is feasible and better."""
        if schedule.end <= self.deadline and schedule.cost < self.best.cost:
            self.best = schedule

    def run(self, kernels: Kernels, clock: Clock, memory: int) -> None:
        """Work until the gap is closed or a limit is reached."""
        self.obstacle = ""
        if self.bound == self.best.cost:
            return
        try:
            clock.check()
            block = Block(self.tasks, self.deadline)
            self.rounded = block.unit > 1
            attempt = Attempt(self, block, kernels, clock, memory)
            attempt.run()
            if self.best.cost - self.bound > TOLERANCE * self.best.cost:
                # Rounding hid something that matters, such as a deadline missed by a hair.
                attempt.anneal(block.safe_deadline, clock)
                Attempt(
                    self, Block(self.tasks, self.deadline, unbounded=True), INTERPRETED, clock, memory
                ).run()
        except OutOfTime:
            self.obstacle = OUT_OF_TIME
        except OutOfMemory:
            self.obstacle = "the memory limit was reached"
        except TooLarge as error:
            self.obstacle = str(error)


class TooLarge(Exception):
    """The search has nothing more to try."""


class Attempt:
    """The search for one block's optimum, in the block's own numbers. It reports all progress to a proof."""

    def __init__(self, proof: Proof, block: Block, kernels: Kernels, clock: Clock, memory: int) -> None:
        self.proof, self.block, self.kernels, self.clock, self.memory = proof, block, kernels, clock, memory
        self.sequence = block.encode(proof.best.steps)
        self.cost = block.cost(self.sequence)

    def run(self) -> None:
        """Return once `sequence` is proved optimal for the block."""
        if len(self.block.jobs) > MOST_SEARCHED_JOBS:
            self.anneal(self.block.deadline, self.clock)
            raise TooLarge(f"more than {MOST_SEARCHED_JOBS:,} jobs compete for one stretch of time")
        search = Search(self.block, self.kernels, self.clock)
        for bound, width in self._passes():
            outcome = search.run(bound, self.cost, width, self.memory - bound.table.nbytes)
            if outcome.sequence is not None:
                self._offer(outcome.sequence)
            self._raise_bound(outcome.bound)
            if outcome.bound == self.cost:
                return
        raise TooLarge(f"a proof needs more than {MOST_WIDTH:,} labels in one layer")

    def anneal(self, deadline: int, clock: Clock) -> None:
        """Improve the proof's schedule by local search."""
        work = min(2_000 * len(self.block.jobs) ** 2, _ANNEALING_WORK)
        start = self.block.encode(self.proof.best.steps)
        self._offer(improve(self.block, start, deadline, work, self.kernels, clock))

    def _passes(self) -> Iterator[tuple[Bound, int]]:
        """Ever stronger bounds, each with ever greater widths."""
        block = self.block
        if block.unbounded:
            yield from ((own_costs(block), width) for width in (2**5, 2**8, *_STAGES[-1].widths))
            return
        many_modes = len(block.modes) > _MANY_MODES * len(block.jobs)
        if len(block.jobs) <= _PLAIN_JOBS and not many_modes:
            yield own_costs(block), _PLAIN_WIDTH
        self.anneal(block.deadline, self.clock.share(0.5))
        best = own_costs(block)
        tuned = None
        for stage in _MANY_MODE_STAGES if many_modes else _STAGES:
            prices = credits.prices(block, self.sequence)
            if stage.tuning_cells:
                tuned = self._tune(prices, tuned, stage.tuning_cells)
            step = cell_size(block, stage.bound_cells, _BOUND_GRID, self.memory)
            start = credits.first_credits(block, prices) if tuned is None else tuned
            bound = Grid(block, step).bound(start, self.kernels, self.clock)
            best = max(best, bound, key=Bound.root)
            self._raise_bound(int(best.root() - best.margin(block, self.cost)))
            yield from ((best, width) for width in stage.widths)

    def _tune(self, prices: Array, tuned: Array | None, cells: int) -> Array | None:
        """Better credits, unless the block is too large for a grid of half as many cells as asked for."""
        block = self.block
        step = cell_size(block, cells, min(_TUNING_GRID, self.memory // 8), self.memory)
        if step > 1 and step * cells > 2 * np.median(block.jobs["shortest"]):
            return tuned
        grid = Grid(block, step, prices)
        start = credits.first_credits(block, prices) if tuned is None else tuned
        stride = float(start.mean()) * (0.05 if tuned is None else 0.01)
        evaluations = min(100 + len(start), _TUNING_WORK // grid.follower.size)
        return credits.climb(
            partial(grid.evaluate, kernels=self.kernels, clock=self.clock), start, stride, evaluations
        )

    def _offer(self, sequence: Array) -> None:
        self.proof.offer(self.block.decode(sequence))
        if (cost := self.block.cost(sequence)) < self.cost:
            self.sequence, self.cost = sequence, cost

    def _raise_bound(self, bound: int) -> None:
        self.proof.bound = max(self.proof.bound, self.block.in_ticks(bound))

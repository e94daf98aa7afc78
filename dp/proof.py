"""Close the gap between the best schedule and the bound of one block."""

from collections.abc import Sequence

from .block import Block
from .clock import Clock, OutOfTime
from .dispatch import dispatch, preemptive_bound
from .kernels import Kernels
from .mirror import Task, Timed
from .relaxation import own_costs
from .search import MOST_WIDTH, OutOfMemory, Search

TOLERANCE = 1e-9


class Proof:
    def __init__(self, tasks: Sequence[Task], deadline: int) -> None:
        self.tasks, self.deadline = tasks, deadline
        self.best = dispatch(tasks, deadline)
        self.bound = preemptive_bound(tasks)
        self.rounded = False
        self.obstacle = ""

    def offer(self, schedule: Timed) -> None:
        if schedule.end <= self.deadline and schedule.cost < self.best.cost:
            self.best = schedule

    def run(self, kernels: Kernels, clock: Clock, memory: int) -> None:
        if self.bound == self.best.cost or len(self.tasks) > 1000:
            return
        block = Block(self.tasks, self.deadline)
        self.rounded = block.unit > 1
        to_beat = block.cost(block.encode(self.best.steps))
        search = Search(block, kernels, clock)
        width = 4096
        try:
            while width <= MOST_WIDTH:
                outcome = search.run(own_costs(block), to_beat, width, memory)
                if outcome.sequence is not None:
                    to_beat = block.cost(outcome.sequence)
                    self.offer(block.decode(outcome.sequence))
                self.bound = max(self.bound, block.in_ticks(outcome.bound))
                if outcome.bound == to_beat:
                    return
                width *= 8
        except (OutOfTime, OutOfMemory):
            self.obstacle = "stopped at a limit"

"""What is known about some optimal schedule before any model is built. All of it is exact, in ticks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from ..problem import Instance
from ..problem.instance import TickJob
from ..problem.sizing import most_batches


class Task(NamedTuple):
    """A job in the paper's letters, with `fewest` to `most` batches.

    With `dominance`, batch sizes that no optimum needs are ruled out.
    """

    name: str
    n: int
    t: int
    s: int
    d: int
    fewest: int
    most: int
    dominance: bool

    @property
    def job(self) -> TickJob:
        return TickJob(self.n, self.t, self.s, self.d)

    def length(self, batches: int) -> int:
        return self.n * self.t + batches * self.s

    @property
    def shortest(self) -> int:
        return self.length(self.fewest)

    @property
    def longest(self) -> int:
        return self.length(self.most)

    def largest_size(self, batch: int) -> int:
        """The most parts in `batch`, counted backward from 1.

        In a best split, moving a part k batches later saves nothing. So that batch holds at least
        k·s/t − 1 parts more than this one, and never fewer.
        """
        later = batch - 1
        if not self.dominance:
            return self.n - later
        if not self.s:
            return 1
        lead = max(0, self.s * later * batch // (2 * self.t) - later)
        return max(1, (self.n - lead) // batch)


@dataclass(frozen=True)
class Group:
    """Jobs that compete for the machine, in due-date order. None of them starts before `opens`."""

    tasks: Sequence[Task]
    opens: int
    dominance: bool

    @property
    def span(self) -> int:
        return self.tasks[-1].d - self.opens

    def may_precede(self, first: Task, second: Task) -> bool:
        """Whether `first` may run at some time before `second`."""
        if first.shortest + second.shortest > second.d - self.opens:
            return False
        # Jobs that differ only in their due dates can trade places, batches and all, at no cost.
        twins = self.dominance and first.job[:3] == second.job[:3]
        return not twins or self._rank[first.name] < self._rank[second.name]

    @cached_property
    def _rank(self) -> dict[str, int]:
        return {task.name: rank for rank, task in enumerate(self.tasks)}


def split(instance: Instance, order_dominance: bool = True, batch_dominance: bool = True) -> list[Group]:
    """Cut a feasible instance into groups that can be solved apart, in time order.

    A packed schedule of some jobs starts no earlier than their first due date less their longest
    lengths. The jobs that are due by then are never in their way.
    """
    tasks = _tasks(instance, batch_dominance)
    if not order_dominance:
        return [Group(tasks, 0, dominance=False)]
    groups = []
    end, work = len(tasks), 0
    for place in reversed(range(len(tasks))):
        work += tasks[place].longest
        opens = max(0, tasks[place].d - work)
        if not place or tasks[place - 1].d <= opens:
            groups.append(Group(tasks[place:end], opens, dominance=True))
            end, work = place, 0
    return groups[::-1]


def _tasks(instance: Instance, dominance: bool) -> list[Task]:
    """The jobs in due-date order. A job's extra setups must fit before its own and every later due date."""
    jobs = sorted(zip(instance.index, instance.ticks, strict=True), key=lambda named: named[1].d)
    work = accumulate(job.n * job.t + job.s for _, job in jobs)
    slack = [job.d - due for (_, job), due in zip(jobs, work, strict=True)]
    spare = list(accumulate(reversed(slack), min))[::-1]
    tasks = []
    for (name, job), room in zip(jobs, spare, strict=True):
        fewest = job.n if dominance and not job.s else 1  # with free setups, each part is a batch
        useful = most_batches(job) if dominance else job.n
        most = min(useful, 1 + room // job.s) if job.s else useful
        tasks.append(Task(name, *job, fewest, most, dominance))
    return tasks

"""Turning HiGHS's floating-point answer for one group into an exact schedule and a valid bound."""

import math
import time
from fractions import Fraction
from typing import NamedTuple

import pyomo.environ as pyo

from ..problem.sizing import best_sizes
from . import decisions, highs
from .decisions import Decisions, cost
from .model import assemble
from .reduction import Group

# The share of the objective that is taken off HiGHS's bound, for its rounding errors.
ALLOWANCE = Fraction(1, 10**9)
# Where that is half a tick or more, a schedule within this share of the bound counts as optimal.
TOLERANCE = 1e-8
# The model's jobs may start this much too early, a hundred times HiGHS's feasibility tolerance.
# So a schedule that only just fits is well inside the model, and rounding cannot remove it.
_MARGIN = 1e-4
_MOST_RUNS = 30

TIME_LIMIT = "stopped at the time limit"


class Proof(NamedTuple):
    """A feasible schedule and a bound in ticks. `doubt` says why it is not proved optimal, if so."""

    best: Decisions
    bound: int
    doubt: str = ""


def prove(method: str, group: Group, best: Decisions, deadline: float) -> Proof:
    """Improve on `best` and bound the optimum.

    HiGHS may lean on its tolerances, and return a schedule that is infeasible by a hair or costs
    more than it says. That schedule is then cut off, and HiGHS runs again.
    """
    # Each part waits at least for itself and for its job's later parts.
    bound = sum(task.t * task.n * (task.n + 1) // 2 for task in group.tasks)
    if time.perf_counter() >= deadline:
        return Proof(best, bound, TIME_LIMIT)
    scale = 10.0 ** (len(str(group.span)) - 3)  # the group spans 100 to 1,000 of the model's units
    model = assemble(method, [group], scale, _MARGIN)
    model.cuts = pyo.ConstraintList()
    least_cut_off = math.inf
    for _ in range(_MOST_RUNS):
        if time.perf_counter() >= deadline:
            return Proof(best, bound, TIME_LIMIT)
        decisions.write(model, best)
        outcome = highs.run(model, cost(best) / scale, deadline)
        found = decisions.read(model, group) if outcome.has_solution else best
        if not (late := decisions.overdue(found)):
            best = min(found, best, key=cost)

        allowance = ALLOWANCE * cost(best)
        if math.isfinite(outcome.bound):
            claimed = min(least_cut_off, math.ceil(Fraction(outcome.bound) * Fraction(scale) - allowance))
            if claimed > cost(best):
                return Proof(best, 0, "HiGHS's bound lies above a known schedule, and was dropped")
            bound = max(bound, int(claimed))
        if not outcome.solved:
            return Proof(best, bound, TIME_LIMIT if outcome.out_of_time else f"HiGHS ended: {outcome.status}")
        if cost(best) - bound <= (0 if 2 * allowance < 1 else Fraction(TOLERANCE) * cost(best)):
            return Proof(best, bound)

        if late:
            model.cuts.add(decisions.overdue_cut(model, late))
        else:
            found = [(task, best_sizes(task.job, len(sizes))) for task, sizes in found]
            best = min(found, best, key=cost)
            least_cut_off = min(least_cut_off, cost(found))
            model.cuts.add(decisions.no_good_cut(model, found))
    return Proof(best, bound, "HiGHS's tolerances are too coarse for these numbers")

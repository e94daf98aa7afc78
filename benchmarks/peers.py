"""The problem for two general solvers. Each gets whole-number times and the same modes as `dp`.

A function returns (objective, lower bound) in the instance's units, with None for what it lacks.
"""

from fractions import Fraction
from itertools import combinations, product

from flowgap.problem import Instance
from flowgap.problem.sizing import modes

Answer = tuple[Fraction | None, Fraction | None]


def didppy(instance: Instance, time_limit: float) -> Answer:
    """Jobs are placed backward. The free time is a resource, so dominated states go, and A* has a bound."""
    import didppy as dp

    jobs = instance.ticks
    options = [modes(job) for job in jobs]
    model = dp.Model()
    left = model.add_set_var(model.add_object_type(len(jobs)), target=list(range(len(jobs))))
    free = model.add_int_resource_var(target=max(job.d for job in jobs), less_is_better=False)
    shortest = model.add_int_table([each[0].length for each in options])
    cheapest = model.add_int_table([each[-1].cost for each in options])

    lags = 0
    for j, job in enumerate(jobs):
        end = dp.min(free, job.d)
        lag = job.n * (job.d - end)
        lags += left.contains(j).if_then_else(lag, 0)
        for mode in options[j]:
            transition = dp.Transition(
                name=f"{j}/{mode.batches}",
                cost=lag + mode.cost + dp.IntExpr.state_cost(),
                preconditions=[left.contains(j), end - mode.length >= shortest[left.remove(j)]],
                effects=[(left, left.remove(j)), (free, end - mode.length)],
            )
            model.add_transition(transition)
    model.add_base_case([left.is_empty()])
    model.add_dual_bound(cheapest[left] + lags)

    found = dp.CAASDy(model, time_limit=time_limit, quiet=True).search()
    return _in_units(instance, found.cost, found.cost if found.is_optimal else found.best_bound)


def cp_sat(instance: Instance, time_limit: float) -> Answer:
    """One interval per job, whose length follows its mode, and the order cuts that help the MILP most."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    jobs = instance.ticks
    intervals, costs = [], []
    for job in jobs:
        options = modes(job)
        chosen = [model.new_bool_var("") for _ in options]
        model.add_exactly_one(chosen)
        start, end = model.new_int_var(0, job.d, ""), model.new_int_var(0, job.d, "")
        length = model.new_int_var_from_domain(cp_model.Domain.from_values([m.length for m in options]), "")
        model.add(length == sum(mode.length * x for mode, x in zip(options, chosen, strict=True)))
        intervals.append(model.new_interval_var(start, length, end, ""))
        costs += [job.n * (job.d - end), *(mode.cost * x for mode, x in zip(options, chosen, strict=True))]
    model.add_no_overlap(intervals)

    before = {}
    for i, j in combinations(range(len(jobs)), 2):
        before[i, j] = model.new_bool_var("")
        before[j, i] = ~before[i, j]
    for (i, j), holds in before.items():
        model.add(intervals[i].end_expr() <= intervals[j].start_expr()).only_enforce_if(holds)
    for (j, job), due in product(enumerate(jobs), {job.d for job in jobs}):
        if due >= job.d:  # the work that follows j, and cannot be done after `due`, fits before it
            inside = [max(0, k.n * k.t + k.s - max(0, k.d - due)) for k in jobs]
            work = sum(length * before[j, k] for k, length in enumerate(inside) if k != j)
            model.add(intervals[j].end_expr() + work <= due)
    model.minimize(sum(costs))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = 1  # like every other solver here, and faster than 8 on two cores
    solver.parameters.linearization_level = 2
    has_schedule = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    objective = round(solver.objective_value) if has_schedule else None
    return _in_units(instance, objective, round(solver.best_objective_bound))


def _in_units(instance: Instance, *ticks: int | None) -> Answer:
    objective, bound = (None if value is None else Fraction(value, instance.scale) for value in ticks)
    return objective, bound

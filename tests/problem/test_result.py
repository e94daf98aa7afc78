from fractions import Fraction

import pytest

from flowgap.problem import InputError
from flowgap.problem.result import conclude, screen, valid_time_limit

from samples import build

INSTANCE = build((2, 1, 1, 10))
PLAN = [("J1", [2])]  # costs 4


@pytest.mark.parametrize(
    ("bound", "status"),
    [(None, "feasible"), (4 - Fraction(1, 10**30), "feasible"), (4, "optimal"), (5, "error")],
)
def test_only_a_bound_equal_to_the_checked_objective_is_optimal(bound, status):
    result = conclude("m", INSTANCE, PLAN, 0.0, bound=bound)
    assert (result.status, result.objective) == (status, 4)


def test_a_tolerance_leaves_the_bound_as_it_is():
    result = conclude("m", INSTANCE, PLAN, 0.0, bound=Fraction("3.999999"), tolerance=1e-6)
    assert (result.status, result.lower_bound) == ("optimal", 3.999999)


def test_an_invalid_schedule_never_leaves_a_method():
    result = conclude("m", INSTANCE, [("J1", [1])], 0.0, bound=Fraction(1))
    assert (result.status, result.schedule, result.objective) == ("error", None, None)
    assert "hold 1 parts" in result.message


def test_screening():
    assert screen("m", INSTANCE) is None
    assert screen("m", build((2, 1, 1, 2))).status == "infeasible"
    assert screen("m", build((5_000_000, 1, 0, 10**7))).status == "skipped"


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), "5", True])
def test_a_bad_time_limit_is_refused(seconds):
    with pytest.raises(InputError, match="time limit"):
        valid_time_limit(seconds)

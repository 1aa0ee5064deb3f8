import pytest

from solvers import Limits, Newton, Status, solve
from solvers.catalogue import SOLVERS

DEGENERATE = {
    "duplicate": ("x1^2 + x2^2", ["x1 + x2 - 1", "2*x1 + 2*x2 - 2"], Status.RANK_LOSS, "constraints 1 and 2"),
    "inconsistent": ("x1^2 + x2^2", ["x1 + x2 - 1", "x1 + x2 - 2"], Status.INFEASIBLE, "constraints 1 and 2"),
    "identically zero": ("x1^2 + x2^2", ["x1 - 1", "0*x2"], Status.RANK_LOSS, "zero for constraint 2"),
    "double root": ("x1 + x2^2", ["x1^2"], Status.RANK_LOSS, "constraint 1"),
    "double root with a multiplier": ("x2^2", ["x1^2"], Status.RANK_LOSS, "constraint 1"),
    "triple root": ("x1 + x2^2", ["x1^3"], Status.RANK_LOSS, "constraint 1"),
    "touching circles": ("x2", ["x1^2 + x2^2 - 1", "(x1 - 2)^2 + x2^2 - 1"], Status.RANK_LOSS, "1 and 2"),
    "root at infinity": ("x2^2", ["exp(x1)"], Status.VALLEY, "x1 from 0.5 to -"),
    "no root": ("x1 + x2^2", ["x1^2 + 1"], Status.INFEASIBLE, "stays at 1"),
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_constraints_get_a_diagnosis_and_never_a_success(make, name):
    objective, constraints, status, detail = DEGENERATE[name]
    problem = make(objective, constraints, [1.5, 1])
    solution = solve(problem, Newton(patience=200))
    assert solution.status is status
    assert detail in solution.detail
    for solver in SOLVERS:
        assert solve(problem, solver, limits=Limits(iterations=40)).status not in (
            "converged",
            "first_order_only",
        )


def test_a_double_root_that_rounding_hides_is_found(make):
    solution = solve(make("x2^2", ["x1^2 - 2*x1 + 1"], [1 + 2**-28, 0]))
    assert solution.residual == 0
    assert solution.status is Status.RANK_LOSS


@pytest.mark.parametrize(
    ("constraints", "tolerance"),
    [
        (["1e-8*(x1^2 + x2^2 - 1)"], 1e-9),
        (["x1^2 - 1e-4"], 1e-2),
        (["1e6*(x1 - 1)", "1e-6*(x2 - 100)"], 1e-6),
    ],
    ids=["faint", "two close roots", "unequal scales"],
)
def test_regular_constraints_are_not_taken_for_degenerate(make, constraints, tolerance):
    assert solve(make("x1^2 + 2*x2^2", constraints, [2, 1]), tolerance=tolerance).converged


@pytest.mark.parametrize("solver", ["newton", "gradient-eigenstep"])
def test_second_order_solvers_leave_the_maximum_on_the_circle(make, solver):
    solution = solve(make("x2", ["x1^2 + x2^2 - 1"], [0, 1]), solver, tolerance=1e-3)
    assert solution.converged
    assert solution.x == pytest.approx([0, -1], abs=2e-3)


@pytest.mark.parametrize("solver", ["sqp", "gradient-descent", "geometric"])
def test_first_order_solvers_say_that_they_stopped_at_it(make, solver):
    solution = solve(make("x2", ["x1^2 + x2^2 - 1"], [0, 1]), solver)
    assert solution.status is Status.FIRST_ORDER
    assert solution.min_curvature == pytest.approx(-1)


@pytest.mark.parametrize("solver", ["newton", "sqp", "gradient-eigenstep"])
def test_a_value_that_is_not_finite_is_named(make, solver):
    solution = solve(make("sqrt(x1)", ["x2"], [-1, 1]), solver)
    assert (solution.status, solution.detail) == (Status.NON_FINITE, "It is the objective.")


def test_an_unbounded_problem_diverges(make):
    assert solve(make("x1", ["x2"], [1, 1])).status is Status.DIVERGED


@pytest.mark.parametrize("solver", ["newton", "sqp"])
def test_a_tolerance_below_rounding_stalls(make, solver):
    solution = solve(make("x1 + 3*x2", ["x1^2 + x2^2 - 3"], [-1, -1]), solver, tolerance=1e-30)
    assert solution.status is Status.STALLED
    assert solution.objective == pytest.approx(-(30**0.5))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_start_whose_violation_overflows_is_no_crash(make, solver):
    assert solve(make("x2", ["x1^3 + x2"], [1e60, 1]), solver).status is Status.NON_FINITE

"""A verdict on a given region covers its feasible points, and has its witnesses inside it."""

import numpy as np
import pytest

from theory.errors import InputError
from theory.region import Ball
from verify import from_formulas, region, solve
from verify.checks.theorem.edge import least_on_edge
from verify.inputs.slacks import covering
from verify.intervals.linear.points import is_inside
from verify.runtime.options import Options
from verify.study import Study

QUICK = {"quiet": True, "jobs": 1, "grid": 2}
FLAT_AT_04 = "1000*x^2*(x - 0.4)^4"
ROWS = {f"a{j}": np.random.default_rng(j).normal(size=40) for j in range(6)}


def statuses(result):
    return {key: (each.status, each.proved) for key, each in result.assumptions.items()}


def with_feasible_slacks(problem, x):
    """Those of the points that meet every inequality, each with the slacks that make it feasible."""
    g = problem.constraints.mean(np.pad(x, [(0, 0), (0, problem.slacks)]))
    feasible = (g <= 0).all(axis=1)
    return np.hstack([x[feasible], np.sqrt(-g[feasible])])


@pytest.mark.parametrize("place", [{"centre": [0]}, {}], ids=["given centre", "about the solution"])
def test_a_steep_inequality_hides_no_flat_minimiser_of_a_ball(place):
    problem = from_formulas(
        FLAT_AT_04, ["100*x <= 50"], ["x"], alpha=0.01, start=[0.01], radius=0.45, **place
    )
    result = region.run(problem, **QUICK)
    assert statuses(result)["3.1c"][0] == "violated"
    assert abs(result.morse.beta.at[0]) <= 0.45
    assert result.record["problem"]["region"]["radius"] == 0.45


def test_a_sharp_inequality_hides_no_corner_of_a_box():
    problem = from_formulas(
        "(x^2 + y^2)*((x + 0.98)^2 + (y - 0.98)^2)^2",
        ["2 + x + 10*exp(8*(y - x - 2)) >= 0"],
        ["x", "y"],
        alpha=0.01,
        region=[[-1, 1], [-1, 1]],
    )
    assert problem.region.contains(with_feasible_slacks(problem, np.array([[-0.98, 0.98], [-1, 1]]))).all()


def test_a_fault_beside_the_ball_is_no_witness():
    """The minimiser (0.9, 0.9) is flat, and lies in the box around the ball."""
    problem = from_formulas(
        "(x^2 + y^2)*((x - 0.9)^2 + (y - 0.9)^2)^2",
        ["x + y <= 5"],
        ["x", "y"],
        alpha=0.001,
        centre=[0, 0],
        radius=1,
    )
    result = region.run(problem, claim=(0.001, 0.01), **QUICK)
    assert statuses(result)["3.1c"] == ("holds", True)
    assert result.record["morse"]["claims"][0]["status"] == "holds"
    for bound in [*result.constants.values(), result.morse.beta]:
        assert bound.at is None or np.hypot(*bound.at[:2]) <= 1
    assert not is_inside(problem.region, problem.with_slacks([0.9, 0.9]))


def test_an_inequality_that_is_never_active_loses_no_rank():
    problem = from_formulas("x^2 + y^2", ["x^2 + y^2 <= 4"], ["x", "y"], alpha=0.1, region=[[-1, 1], [-1, 1]])
    assert problem.region.lower[2] == pytest.approx(1.9**0.5 / 1.1)
    assert problem.region.upper[2] == pytest.approx(4.1**0.5 * 1.1)


@pytest.mark.parametrize(
    "place", [{"region": {"w": [-1, 2]}}, {"centre": 0.5, "radius": 2}], ids=["box", "ball"]
)
def test_a_linear_model_and_its_samples_keep_their_feasible_points(place):
    problem = from_formulas(
        "(dot(w, X) - 1)^2",
        ["w >= -0.5", "exp(dot(w, X)/4) <= 3", "sum(w) <= 5"],
        ["w[X]"],
        ROWS,
        matrices={"X": {"columns": ["a*"]}},
        **place,
    )
    given, generator = problem.region.given, np.random.default_rng(0)
    x = np.vstack(
        [given.from_cube(generator.random((2000, 6))), given.farthest(generator.normal(size=(2000, 6)))]
    )
    for each in (problem, covering(problem.prefix(2), 0.01)):
        points = with_feasible_slacks(each, x)
        assert len(points) > 100 and each.region.contains(points).all()


def test_a_claim_on_a_sample_covers_that_samples_feasible_points():
    """The slack is 3 on the first row and 1 on both, where the objective has no flat minimiser."""
    problem = from_formulas(
        "x^4 + a*x^2", ["x/10 <= b"], ["x"], {"a": [0, 2], "b": [9, -7]}, alpha=0.01, region=[[-1, 1]]
    )
    claims = region.run(problem, sizes=[1], claim=(0.01, 0.5), order="file", **QUICK).record["morse"]
    assert [each["status"] for each in claims["claims"]] == ["holds", "violated"]
    assert claims["samples"][0]["beta"]["estimate"] < 1e-6


def test_a_region_whose_slack_has_no_bound_gets_no_verdict_but_is_solved():
    """The denominator is at least 1, which intervals see only on very small boxes."""
    inequality = "1/(1e4*sin(x)^2 + 1e4*cos(x)^2 - 9999) >= x"
    problem = from_formulas("(x - 0.5)^2", [inequality], ["x"], region=[[-1, 1]])
    with pytest.raises(InputError, match="no verdict could cover"):
        region.run(problem, **QUICK)
    assert solve.run(problem, quiet=True).record["solve"]["x"][0] == pytest.approx(0.5, abs=1e-5)


def test_a_chosen_ball_lies_in_the_slacks_too():
    problem = from_formulas("(x - 1)^2 + x^4", ["x <= 3"], ["x"])
    study = Study.open(problem, Options(quiet=True))
    assert isinstance(study.problem.region, Ball)
    assert "slack_ranges" not in study.record["problem"]["region"]


def test_the_edge_of_a_ball_with_slacks_is_the_balls():
    """On the unit circle x + y is at most √2. The box around it reaches x + y = 1.9."""
    problem = from_formulas("x", ["x + y == 1.9", "x <= 9"], ["x", "y"], centre=[0, 0], radius=1)
    assert least_on_edge(problem, 0).estimate == pytest.approx(1.9 - 2**0.5, rel=1e-3)

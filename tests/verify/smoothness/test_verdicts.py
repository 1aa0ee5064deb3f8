"""Cleared, witnessed or undecided: on boxes, balls and linear models, and in the record."""

import re
from dataclasses import replace

import numpy as np
import pytest

from theory.errors import InputError
from theory.region import Ball
from theory.terms.linear import LinearTerms
from verify import region
from verify.inputs.builders import from_callables, from_formulas
from verify.smoothness import bisection
from verify.smoothness.check import check_on_box, check_on_region, stays_smooth

SQUARE = [(-1, 1), (-1, 1)]
NEARLY_A_POLE = "log(x^2 - 2*x*y + y^2 + 1e-12)"


def plane(objective, constraint="x + y", data=None, **keys):
    return from_formulas(objective, constraint, ["x", "y"], data, **{"region": SQUARE} | keys)


def witness(problem):
    with pytest.raises(InputError) as caught:
        check_on_region(problem)
    place = str(caught.value).split(" at ")[1]
    return np.array([float(re.search(rf"\b{name} = ([-+.e\d]*\d)", place)[1]) for name in problem.variables])


def test_the_one_kink_within_max_violation_is_found_among_many_outside():
    a = np.linspace(0, 0.9, 59)
    keys = {"objective": "y^2 + abs(x - a)", "constraint": "x + 0.6", "max_violation": 0.05}
    assert check_on_region(plane(data={"a": a}, **keys)).cleared
    assert witness(plane(data={"a": np.append(a, -0.63)}, **keys))[0] == pytest.approx(-0.63)


@pytest.mark.parametrize("seed", range(8))
def test_absolute_deviations_agree_with_the_geometry(seed):
    """The band |x − shift| ≤ R of the square meets the line a·x + b·y = t when its corners differ in sign."""
    generator = np.random.default_rng(seed)
    a, b, t = generator.normal(size=(3, 12)) * [[1], [0.02], [1]]
    shift = round(generator.uniform(-0.8, 0.8), 2)
    corners = np.array([a * (shift + side) + b * y - t for side in (-0.05, 0.05) for y in (-1, 1)])
    crosses = ((corners.min(axis=0) < 0) & (corners.max(axis=0) > 0)).any()
    problem = plane("abs(a*x + b*y - t)", f"x - ({shift})", {"a": a, "b": b, "t": t}, max_violation=0.05)
    if crosses:
        x, y = witness(problem)
        assert abs(x - shift) <= 0.050001 and np.abs(a * x + b * y - t).min() < 1e-5
    else:
        assert check_on_region(problem).cleared


@pytest.mark.parametrize(
    ("objective", "kinked"),
    [
        ("abs(x)^2.5", True),
        ("max(x - y, 0)^2.5", True),
        ("abs(x^3)", True),
        ("hypot(x, y)^3", True),
        ("(x + 1)^2.5", True),
        ("abs(x + 2)^2.5", False),
        ("sqrt(1 + exp(400*x))", False),
        ("1/sqrt(1 + exp(900*x))", False),
        ("log(x^2 - 2*x*y + y^2 + 1e-4)", False),
    ],
)
def test_what_is_twice_differentiable_is_cleared(objective, kinked):
    smoothness = check_on_region(plane(objective))
    assert smoothness.cleared and smoothness.kinked == kinked


@pytest.mark.parametrize("objective", ["abs(x)^1.9", "max(x, 0)^2", "hypot(x, y)^1.9", "tan(x + pi/2)"])
def test_their_rougher_neighbours_are_refused(objective):
    assert witness(plane(objective))[0] == pytest.approx(0, abs=1e-9)


def test_a_zero_cell_is_a_smooth_base_for_a_positive_exponent():
    data = {"dose": [0, 1e-9, 2]}
    for objective in ("dose^(x + 2)", "dose^(x + 2)/(2 + y + dose^(x + 2))", "sqrt(dose*(x + 2))"):
        assert check_on_region(plane(objective, data=data)).cleared
    assert witness(plane("dose^(x + 0.5)", data=data))[0] <= -0.5
    assert check_on_region(plane("dose^x", data={"dose": [1, 2]})).cleared


def test_where_the_constraint_is_undefined_lies_outside_max_violation():
    assert check_on_region(plane("log(x)^2", "log(x) + y", max_violation=0.1)).cleared


def test_a_ball_leaves_out_the_corners_of_its_box():
    ball = Ball.about([0, 0], 1)
    for objective in ("log(1.42 - x - y)", "1/(1.01 - x^2 - y^2)"):
        assert check_on_region(replace(plane(objective), region=ball)).cleared
        witness(plane(objective))
    x = witness(replace(plane("abs(1.41 - x - y)"), region=ball))
    assert x.sum() == pytest.approx(1.41, abs=1e-5) and x @ x < 1.00001


def linear(objective, offsets, rows, where):
    names = [f"w{j}" for j in range(rows.shape[1])]
    data = {f"a{j}": column for j, column in enumerate(rows.T)} | {"b": offsets}
    definitions = {"t": " + ".join(f"{w}*a{j}" for j, w in enumerate(names))}
    keys = {"definitions": definitions, "region": [(-1, 1)] * len(names)}
    problem = from_formulas(objective, "w0 + w1", names, data, **keys)
    assert isinstance(problem.objective, LinearTerms)
    return replace(problem, region=Ball.about(np.zeros(len(names)), 1)) if where == "ball" else problem


@pytest.mark.parametrize(("where", "dual"), [("ball", 2), ("box", 1)])
@pytest.mark.parametrize("objective", ["abs(t - b)", "log(b - t)"])
def test_a_linear_model_is_decided_by_the_reach_of_each_row(objective, where, dual):
    rows = np.random.default_rng(0).normal(size=(300, 16))
    offsets = np.linalg.norm(rows, dual, axis=1) * (1 + 1e-9)
    assert check_on_region(linear(objective, offsets, rows, where)).cleared
    offsets[77] *= 0.999
    x = witness(linear(objective, offsets, rows, where))
    assert rows[77] @ x >= offsets[77] - 1e-4


def test_a_small_linear_model_respects_max_violation():
    rows = np.tile([1.0, 1, 0.01, 0.01, 0.01, 0.01], (3, 1)) * [[1], [1.1], [1.2]]
    problem = linear("abs(t - b)", np.ones(3), rows, "box")
    witness(problem)
    assert check_on_region(replace(problem, region=replace(problem.region, max_violation=0.05))).cleared


def test_any_box_can_be_asked_and_nothing_is_raised():
    problem = plane("abs(x - 5)", max_violation=0.1)
    assert check_on_box(problem, np.array([5.001, 0]), np.array([5.002, 0])).cleared
    found = check_on_box(problem, np.array([4.999, 0]), np.array([5.002, 1]))
    assert not found.cleared and "x = 5" in found.reason


def test_boxes_that_are_dropped_leave_it_undecided(monkeypatch):
    problem = plane("1/(x^2 - 2*x*y + y^2 + 0.01)")
    assert check_on_region(problem).cleared
    monkeypatch.setattr(bisection, "MOST_PAIRS", 4)
    assert not check_on_region(problem).cleared


def test_python_functions_and_parts_without_intervals_are_not_cleared():
    assert not check_on_region(from_callables(np.sum, np.sum, 2, region=SQUARE)).cleared
    assert "no interval version" in check_on_region(plane("1/gamma(y + 3)")).reason


def test_nothing_is_proved_unless_it_is_cleared():
    def record(objective):
        return region.run(plane(objective, alpha=0.5), jobs=1, sizes=[], grid=8).record

    doubtful, cleared = record(NEARLY_A_POLE), record("x^2 + y^2")
    entry = next(each for each in doubtful["assumptions"] if each["id"] == "3.1b")
    assert entry["status"] == "undecided" and "log(" in entry["detail"]
    assert not any(each["proved"] for each in doubtful["assumptions"])
    assert all(bound["lower"] is None is bound["upper"] for bound in doubtful["constants"].values())
    assert all(each["proved"] for each in cleared["assumptions"])


def test_a_samples_own_limit_can_reach_a_kink_that_the_full_one_avoids():
    full = plane("x^2 + y^2 + abs(x)", "x - a", {"a": [0.0, 0.5, 1.0, 0.9]}, max_violation=0.1)
    assert check_on_region(full).cleared
    assert [stays_smooth(full.prefix(size)) for size in (1, 2, 4)] == [False, True, True]


def with_feature(link, feature):
    index = f"{feature}*w[1] + " + " + ".join(f"a*w[{j}]" for j in range(2, 7))
    keys = {"definitions": {"u": index}, "region": [(-0.1, 0.1)] * 6}
    problem = from_formulas(link, ["w[1]"], ["w[6]"], {"a": [1.0, 2.0, 3.0]}, **keys)
    assert isinstance(problem.objective, LinearTerms)
    return problem


def test_a_feature_without_an_interval_version_is_judged_in_the_variables():
    assert check_on_region(with_feature("exp(u)", "gamma(a)")).cleared
    with pytest.raises(InputError, match="not twice differentiable"):
        check_on_region(with_feature("abs(u)", "gamma(a)"))


def test_nothing_is_proved_of_a_sample_that_reaches_a_kink():
    full = plane("x^2 + y^2 + abs(x)", "x - a", {"a": [0.0, 0.5, 1.0, 0.9]}, max_violation=0.1, alpha=0.5)
    morse = region.run(full, sizes=[1], claim=(0.5, 1.0), order="file", jobs=1, budget=600).record["morse"]
    assert [(each["size"], each["proved"]) for each in morse["claims"]] == [(4, True), (1, False)]
    assert morse["samples"][0]["beta"]["lower"] is None

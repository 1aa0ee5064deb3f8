"""The ellipsoid that a nonlinear fit gets, and the searches on it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import least_squares

import verify
from reports.compose import compose
from reports.plain import plain
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from theory.region import Ball, Ellipsoid, Region
from verify.estimation import gradients, landscape
from verify.estimation.constants import estimate_constants
from verify.estimation.ellipsoid import region_size, whitening
from verify.estimation.region import region_about_solution
from verify.examples.generated import absorption
from verify.routing import route_of
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

RANDOM = np.random.default_rng(0)
T = RANDOM.uniform(0, 5, 3000)
Y = 2 * np.exp(-0.7 * T) + 0.5 + RANDOM.normal(0, 0.1, len(T))


def decay(unit=1, constraints=(), **keys):
    objective = f"(a*exp(-k*t/{unit}) + c - y)^2/{unit}"
    return verify.from_formulas(
        objective, constraints, ["a", "k", "c"], {"t": T, "y": Y}, start=[1, unit, 0], **keys
    )


def placed(problem, solution=None):
    budget = Budget(None if solution is None else 0)  # Only the solver may look at the clock.
    region = region_about_solution(problem, lambda _: True, lambda *_: None, budget, solution=solution)
    return replace(problem, region=region)


def edge(region, count=400):
    return region.farthest(
        region.normals(np.random.default_rng(1).standard_normal((count, len(region.centre))))
    )


@pytest.fixture(scope="module")
def fit():
    return placed(decay())


@pytest.fixture(scope="module")
def drug():
    return placed(absorption(9000))


def test_the_ellipsoid_keeps_about_half_the_curvature_in_every_direction(fit):
    region = fit.region
    centre = Geometry(fit, region.centre).hess_f
    assert isinstance(region, Ellipsoid) and region.chosen and region.about_solution
    whitened = region.axes.T @ centre @ region.axes
    assert whitened / whitened[0, 0] == pytest.approx(np.eye(3), abs=1e-9)
    ratios = np.array([eigh(each, centre, eigvals_only=True) for each in Geometry(fit, edge(region)).hess_f])
    assert 0.4 < np.abs(ratios - 1).max() < 0.505


def test_the_ellipsoid_is_the_same_in_any_units_and_from_any_run(fit):
    assert region_size(placed(decay(unit=1000))) == pytest.approx(region_size(fit), rel=1e-6)
    again = placed(decay(), solution=fit.region.centre * (1 + 1e-6)).region
    assert (again.axes == fit.region.axes).all() and (again.centre == fit.region.centre).all()


def test_no_lack_of_time_changes_the_chosen_alpha(fit):
    hurried, calm = (Study(fit, Options(method="estimate", jobs=1), Budget(each)) for each in (0, None))
    assert hurried.alpha == calm.alpha
    assert len(hurried.curve) == len(calm.curve) and not hurried.record["budget"]["cut_short"]


def test_the_solution_on_p_star_rows_drifts_to_the_edge(fit):
    size, centre, generator = region_size(fit), fit.region.centre, np.random.default_rng(2)

    def solution(rows):
        return least_squares(lambda x: x[0] * np.exp(-x[1] * T[rows]) + x[2] - Y[rows], centre).x

    drifts = [solution(generator.integers(len(T), size=round(size["p_star"]))) - centre for _ in range(150)]
    assert np.square(fit.region.to_units(np.array(drifts))).sum(axis=1).mean() == pytest.approx(1, abs=0.25)
    assert size["standard_errors"] ** 2 * size["p_star"] == pytest.approx(len(T))


def test_a_variable_without_curvature_is_bounded_by_the_constraint_that_holds_it():
    problem = verify.from_formulas("top", ["top - (exp(k*t) - y)^2"], ["top", "k"], {"t": T, "y": Y})
    local = Geometry(problem, verify.solve.run(problem).solution.x)
    assert np.linalg.matrix_rank(local.hess_lagrangian) == 1
    assert np.linalg.cond(whitening(local)) < 100


def test_a_radius_that_is_given_makes_a_ball():
    assert type(placed(decay(radius=0.1)).region) is Ball


def test_each_estimate_is_attained_on_all_rows_and_no_point_of_the_edge_beats_it(drug):
    scattered = Geometry(drug, edge(drug.region, 40))
    assert drug.region.centre == pytest.approx([3, 1.2, 0.15], rel=0.05)
    for key, bound in estimate_constants(drug).items():
        sign = -1 if key == "sigma_min" else 1
        assert drug.region.contains(bound.at)
        assert bound.estimate == pytest.approx(POINTWISE[key](Geometry(drug, bound.at)))
        assert (sign * POINTWISE[key](scattered)).max() < sign * bound.estimate + 2e-3 * bound.estimate, key


def test_an_ascent_in_a_wide_box_finds_a_narrow_peak():
    names, data = ["a", "b", "c", "d", "k"], {"t": T[:50]}
    objective = "exp(-t*(k - 0.4)^2*400) + exp(a*b*t)/1000 + exp(c*d*t)/1000"
    problem = verify.from_formulas(objective, [], names, data, region=[(0, 0.1)] * 4 + [(-1, 1)])
    assert route_of(problem).by_gradients
    assert estimate_constants(problem)["kappa_hess_f"].estimate == pytest.approx(
        800 * T[:50].mean(), rel=0.01
    )


def test_a_moment_form_beside_the_graph_has_the_gradient_of_its_variance():
    problem = replace(decay(constraints=["t*a*k^2"]), region=Region([0, 0, 0], [3, 2, 1]))
    found = gradients._variance_gradient("gamma_c", problem, np.array([[2.0, 0.5, 0.0]]))
    assert found[0] == pytest.approx(T.var() * np.array([2 * 2 * 0.5**4, 4 * 2**2 * 0.5**3, 0]), rel=1e-6)


def test_the_slice_of_an_ellipsoid_fills_its_picture(drug):
    region = drug.region
    drawn = landscape.landscape([drug], 1.0, region.centre, None, grid=21, hurried=True)
    outline = region.centre + drawn.outline @ drawn.directions
    assert np.linalg.norm(region.to_units(outline - region.centre), axis=1) == pytest.approx(1)
    assert np.isfinite(drawn.panels[0].curvature).mean() > 0.75


@pytest.mark.parametrize(("errors", "warns"), [(3.2, False), (0.2, True)])
def test_the_report_gives_the_size_and_warns_of_a_fraction_of_a_standard_error(errors, warns):
    region = {"lower": [0], "upper": [2], "max_violation": None, "centre": [1], "radius": 1, "axes": [[1]]}
    region |= {"chosen": True, "about_solution": True, "p_star": 5419.3, "standard_errors": errors}
    document = compose({"format": 1, "problem": {"name": "fit", "rows": 9, "n": 1, "m": 0, "region": region}})
    [said] = [plain(each.content) for each in document.verdicts if each.topic == "Region"]
    assert "p* = 5400" in said and f"{errors} standard errors" in said
    assert ("less than one standard error" in said) == warns

"""Constants, samples, regions and minimisers, as Taylor models prove them."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from flint import arb_mat, ctx

from solvers import solve
from solvers.units import Units
from theory.constants import KEYS, Bound, Morse
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from theory.region import Ellipsoid
from verify.checks.minimiser import prove_minimiser
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all
from verify.intervals.claims import GoodSamples, Outcome, prove_morse
from verify.intervals.goals import beyond_edge
from verify.intervals.linear.points import is_inside
from verify.intervals.minimiser.centre import Centre
from verify.intervals.minimiser.ellipsoid import minimiser_distances
from verify.intervals.radius import provable_region
from verify.intervals.taylor import proof
from verify.runtime.budget import Budget

FREE, UNKNOWN, ROWS = Budget(None), Bound(None, None), 400


@cache
def power_fit():
    """With the ellipsoid of its Hessian, on which the curvature turns negative."""
    generator = np.random.default_rng(0)
    t = generator.uniform(0.2, 2, ROWS)
    data = {"t": t, "price": 2 * t**1.5 + 0.02 * generator.standard_normal(ROWS)}
    residual = "(a*t^b + c - price)"
    problem = from_formulas(f"{residual}^2/2", [f"(t > 1)*{residual}"], ["a", "b", "c"], data)
    local = Geometry(problem, solve(problem, x0=[2, 1.5, 0], p1=ROWS).x)
    values, vectors = np.linalg.eigh(local.hess_lagrangian)
    return problem, Ellipsoid.about(local.x, 0.2 * vectors / np.sqrt(values))


@cache
def placed():
    problem, wide = power_fit()
    return replace(problem, region=provable_region(problem, wide))


def on_edge(region):
    return region.farthest(region.normals(np.random.default_rng(0).standard_normal((500, 3))))


def test_an_ellipsoid_is_shrunk_until_half_the_curvature_is_proved_and_not_much_further():
    (problem, wide), region = power_fit(), placed().region
    least = Geometry(problem, wide.centre).min_curvature
    assert Geometry(problem, on_edge(wide)).min_curvature.min() < 0
    assert 0.55 * least < Geometry(problem, on_edge(region)).min_curvature.min() < 0.95 * least
    assert prove_morse(placed(), 9.0, least / 2, FREE).outcome == Outcome.PROVED
    assert prove_morse(placed(), 9.0, 0.97 * least, FREE).outcome == Outcome.REFUTED


def test_no_region_is_provable_about_a_saddle():
    problem = from_formulas("exp(a*x) - exp(a*y)", [], ["x", "y"], {"a": [1.0, 2.0]})
    assert provable_region(problem, Ellipsoid.about([0, 0], np.eye(2))) is None


def test_every_constant_is_proved_on_an_ellipsoid():
    problem, unknown = placed(), Morse(9.0, UNKNOWN, None, False)
    bounds, morse = certify_all(problem, dict.fromkeys(KEYS, UNKNOWN), unknown, Schedule(FREE))
    local = Geometry(problem, on_edge(problem.region))
    assert 1 <= local.min_curvature.min() / morse.beta.lower < 1.8
    assert morse.definite and morse.definite_proved
    assert 1 <= POINTWISE["sigma_min"](local).min() / bounds.pop("sigma_min").lower < 1.05
    for key, bound in bounds.items():
        assert bound.upper >= POINTWISE[key](local).max(), key
        assert problem.region.contains(bound.at)
    assert bounds["kappa_hess_f"].upper < 1.1 * POINTWISE["kappa_hess_f"](local).max()


@pytest.mark.parametrize(
    "term", ["(x*tanh(y*t + z) + u - t)^2", "log(exp(x*t) + exp(y) + exp(z*t^2) + exp(u)) - t*y"]
)
def test_the_variances_of_many_indices_are_close_on_a_thin_ellipsoid(term):
    generator = np.random.default_rng(1)
    axes = np.linalg.qr(generator.standard_normal((4, 4))).Q * [0.05, 0.01, 0.002, 0.002]
    region = Ellipsoid.about([1, 0.5, 0.2, -0.3], axes)
    problem = from_formulas(term, [], list("xyzu"), {"t": generator.uniform(-1, 2, 30)})
    whole = proof.TaylorProof.of(replace(problem, region=region), Meter(FREE))
    local = Geometry(problem, region.farthest(region.normals(generator.standard_normal((200, 4)))))
    for key in ("gamma_f", "gamma_grad_f"):
        assert 1 <= min(whole.ceilings(key)) / POINTWISE[key](local).max() < 1.25


def test_a_sample_is_proved_good_unless_it_lacks_the_rows_of_the_constraint():
    problem = placed()
    samples, order = (
        GoodSamples(problem, 9.0, 1e-4),
        np.argsort(next(iter(problem.constraints.data.values()))),
    )
    assert samples.prove(slice(0, 300), None, FREE).outcome == Outcome.PROVED
    assert samples.prove(slice(0, 300), slice(100, 400), FREE).outcome == Outcome.PROVED
    off = np.flatnonzero(problem.constraints.per_row(problem.region.centre)[:, 0] == 0)
    assert samples.prove(order, off, FREE).claim == "acute"


def test_the_sums_of_two_samples_are_those_of_their_union():
    meter = Meter(FREE)
    whole = proof.TaylorProof.of(placed(), meter).sums
    first = whole.sample(slice(0, 50), slice(0, 300), None, meter)
    joined = whole.sample(slice(50, None), slice(300, None), first, meter)
    assert joined.model.remainder == pytest.approx(whole.model.remainder, rel=1e-9)
    for ours, theirs in zip(
        joined.derivatives + joined.model.derivatives,
        whole.derivatives + whole.model.derivatives,
        strict=True,
    ):
        assert ours.ball[0] == pytest.approx(theirs.ball[0], rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("degree", [2, 3, 4])
@pytest.mark.parametrize("second_order", [False, True])
def test_the_spread_is_attained_by_a_polynomial_of_one_degree_more(degree, second_order, monkeypatch):
    """Every coefficient is positive, so the Hessian and the gradient are at their bounds at the right end."""
    monkeypatch.setattr(proof, "affordable_degree", lambda _: degree)
    problem = from_formulas(f"a*(x + 1)^{degree + 1}", [], ["x"], {"a": [0.5, 1.5]}, region=[(-0.5, 0.5)])
    sums, end = proof.TaylorProof.of(problem, Meter(FREE)).sums, Geometry(problem, np.array([0.5]))
    third = math.perm(degree + 1, 3) if second_order and degree > 2 else 0
    above = -sums.below_hessian(Interval([-1.0]), second_order).lower[0, 0] + 0.5 * third
    gradient = sums.gradient(Interval([1.0]), second_order)
    slope = gradient.hessian.upper[0, 0] + gradient.spread.upper[0, 0] + 0.25 * third
    assert 1 <= above / end.hess_f[0, 0] < 1 + 1e-9
    assert 1 <= (gradient.centre.upper[0] + 0.5 * slope) / end.grad_f[0] < 1 + 1e-9


def test_a_point_is_inside_an_ellipsoid_only_if_it_is():
    region = placed().region
    steps = on_edge(region)[:20] - region.centre
    for factor in (0.999, 1.001):
        points = region.centre + factor * steps
        assert {is_inside(region, x) for x in points} == {factor < 1}
        limit = beyond_edge(region, Boxes(points.T, points.T)).range
        assert (limit.upper < 0).all() if factor < 1 else (limit.lower > 0).all()


def test_the_inverse_of_a_nearly_singular_matrix_is_enclosed():
    hilbert = 1 / (np.arange(1, 9) + np.arange(8)[:, None])
    exact, inverse = arb_mat(hilbert.tolist()), matrices.inverse(hilbert)
    with ctx.workprec(200):
        entries = np.reshape([float(each) for each in exact.inv().entries()], (8, 8))
    assert (inverse.lower <= entries).all() and (entries <= inverse.upper).all()
    assert np.isfinite(inverse.magnitude).all()


def valley(sign):
    """Its only stationary point is (1, 2), and its Hessian's condition number is about 10¹²."""
    return from_formulas(
        f"(exp(x + y - 3) - 1)^2 + {sign}*1e-12*a*(x - y + 1)^2", [], ["x", "y"], {"a": [1.0, 2.0]}
    )


def test_a_minimiser_too_ill_conditioned_for_a_box_is_proved_on_an_ellipsoid():
    problem, x = valley(1), np.array([1.0, 2.0])
    centre = Centre(Units(np.ones(2)).scaled(Geometry(problem, x + np.array([1e-6, -1e-6]))))
    distances = minimiser_distances(problem, centre, Meter(FREE))
    assert (np.abs(centre.x - x) <= distances).all() and (distances < 1e-2).all()
    assert prove_minimiser(problem, x).proved


@pytest.mark.parametrize(("sign", "offset"), [(-1, 0.0), (1, 0.3)])
def test_a_saddle_or_a_point_far_from_the_minimiser_gets_no_ellipsoid(sign, offset):
    problem = valley(sign)
    centre = Centre(Units(np.ones(2)).scaled(Geometry(problem, np.array([1.0 + offset, 2.0]))))
    assert minimiser_distances(problem, centre, Meter(FREE)) is None

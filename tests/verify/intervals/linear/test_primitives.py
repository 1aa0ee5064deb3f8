"""Rounding in the primitives, against exact fractions and Arb."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from flint import arb, arb_mat, ctx

from theory.region import Ball, Region
from theory.terms.linear.design import Design, Index
from theory.terms.linear.shape import Shape
from theory.terms.linear.vectors import Vectors
from theory.terms.table import Table
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.calculus import has_no_kink, plain_has_no_kink, plain_jet
from verify.intervals.linear.centred import ZERO, Centred, times
from verify.intervals.linear.design import EnclosedDesign, feature_errors
from verify.intervals.linear.model import EnclosedModel
from verify.intervals.linear.points import Means
from verify.intervals.linear.region import EnclosedRegion, Quadratic
from verify.intervals.linear.spectra import above_root, greatest_eigenvalue, least_eigenvalue
from verify.runtime.budget import Budget

exact = np.vectorize(Fraction, otypes=[object])
METER = Meter(Budget(None))
U = sympy.Symbol("u", real=True)


def holds(enclosure, truth):
    return np.all((exact(enclosure.lower) <= truth) & (truth <= exact(enclosure.upper)))


@pytest.mark.parametrize("doubt", [0.0, 1e-3])
@pytest.mark.parametrize("signs", [(1,), (1, -1)])
@pytest.mark.parametrize("scale", [1.0, 1e-170])
def test_sums_over_the_rows_hold_the_exact_ones(doubt, signs, scale):
    """Two indices share variable 2, and the last feature of each is stored sparsely."""
    generator, rows, places = np.random.default_rng(0), 25, [np.array([2, 0, 1]), np.array([3, 2])]
    units = [np.array([1e8, 1e-9 * scale, 1]), np.array([scale, 1])]
    lines = [generator.standard_cauchy((len(each), rows)) * each[:, None] for each in units]
    lines[0][-1, 8:] = lines[1][-1, ::2] = 0
    stored = [Vectors.of(each[:-1], each[-1:]) for each in lines]
    design = Design(4, [Index(at, (), k, False) for k, at in enumerate(places)], stored, Table({}, rows))
    block, errors = EnclosedDesign(design, [doubt * each for each in units]), np.zeros((2, 4, 1))
    errors[0, places[0], 0], errors[1, places[1], 0] = block.errors
    middles = generator.choice(signs, rows) * generator.random(rows)
    weights = Interval(middles, middles + doubt)
    (a, b), w = exact(design.matrices) + exact(errors), exact(weights.upper)
    x, z = generator.standard_normal(4), generator.standard_normal((4, 4))

    assert holds(block.dot(0, Interval(x)), exact(x) @ a)
    assert holds(block.sum({(0,): weights, (1,): weights}, 1, METER), (a + b) @ w)
    for k, right in enumerate((a, b)):
        assert holds(block.between(0, k, Interval(z)), (a * (exact(z) @ right)).sum(axis=0))
        assert holds(block.gram[0, k], (a * right).sum(axis=0))
        mirrored = (lambda matrix: matrix + matrix.T) if k else (lambda matrix: matrix)
        assert holds(block.sum({(0, k): weights}, 2, METER), mirrored((a * w) @ right.T))
        cubes = block.sum_of_cubes({(0, k, 1): weights}, METER)
        assert holds(cubes, np.array([mirrored((a * w * line) @ right.T) for line in b]))
    half_width = np.abs(x)
    assert (
        exact(block.reach(0, EnclosedRegion.of(Region(-half_width, half_width))))
        >= exact(half_width) @ abs(a)
    ).all()
    assert (
        exact(block.reach(1, EnclosedRegion.of(Ball.about(np.zeros(4), 3.0)))) ** 2 >= 9 * (b * b).sum(axis=0)
    ).all()


def test_centred_arithmetic_holds_the_exact_results_and_survives_overflow():
    a, b = np.random.default_rng(1).standard_normal((2, 4, 4))
    left, right = Centred(a, np.zeros((4, 4))), Centred(b, np.abs(b) / 4)
    for end in (exact(b) * Fraction(3, 4), exact(b) * Fraction(5, 4)):
        assert holds(left + right, exact(a) + end)
        assert holds(left * right, exact(a) * end)
        assert holds(times(right, left), end @ exact(a))
    assert holds(times(a, b), exact(a) @ exact(b))
    huge = left * 1e300 * 1e300
    assert np.isposinf((huge - huge).upper).all()
    assert least_eigenvalue(huge) == -np.inf


@pytest.mark.parametrize("skip", [0, 2])
def test_eigenvalues_against_arb(skip):
    generator = np.random.default_rng(2)
    for _ in range(10):
        turn = np.linalg.qr(generator.standard_normal((6, 6))).Q
        matrix = (turn * [-3, -1e-9, 1e-12, 1e-3, 1, 1e4]) @ turn.T
        matrix = matrix + matrix.T
        with ctx.workprec(300):
            values = sorted((each.real for each in arb_mat(matrix.tolist()).eig()), key=float)
            assert 0 < values[skip] - least_eigenvalue(Interval(matrix), skip) < 1e-9
            assert 0 < greatest_eigenvalue(Interval(matrix)) - values[-1] < 1e-9


def test_the_radii_of_a_large_variable_do_not_swamp_a_small_one():
    units = np.array([1.0, 1e4])
    centre, radius = np.diag(units**2), 1e-3 * np.outer(units, units)
    assert 0.99 < least_eigenvalue(Centred(centre, radius)) <= np.linalg.eigvalsh(centre - radius)[0]


@pytest.mark.parametrize("size", [0.01, 1, 100])
def test_a_quadratic_stays_below_its_ceiling_on_a_box_and_a_ball(size):
    generator = np.random.default_rng(3)
    slopes, bend = generator.standard_normal(4), size * generator.standard_normal((4, 4))
    corners, sphere = np.array(list(product((-1.0, 1.0), repeat=4))), generator.standard_normal((9000, 4))
    for region, d in (
        (EnclosedRegion.of(Region(-np.ones(4), np.ones(4))), corners),
        (EnclosedRegion.of(Ball.about(np.zeros(4), 1.0)), sphere / np.linalg.norm(sphere, axis=1)[:, None]),
    ):
        values = d @ slopes + np.einsum("pa,ab,pb->p", d, bend, d)
        highest = Quadratic(Interval(0.0), Interval(slopes), Interval(bend), region).highest
        assert values.max() <= highest
        assert size > 0.01 or highest < 1.01 * values.max()


def test_the_part_without_data_against_sympy():
    x = sympy.symbols("x0:6", real=True)
    q = sympy.sqrt(1 + sum(each**2 for each in x)) * sum(x) + x[0] * sympy.exp(x[1]) / 3 + 2
    point = np.linspace(-0.5, 0.75, 6)
    at = dict(zip(x, map(sympy.Rational, point), strict=True))
    value, gradient, hessian = plain_jet(q, x, Interval(point))
    for enclosure, truth in ((value, q), (gradient[1], q.diff(x[1])), (hessian[0, 1], q.diff(x[0], x[1]))):
        assert float(enclosure.lower) <= truth.subs(at).evalf(40) <= float(enclosure.upper)
        assert enclosure.upper - enclosure.lower < 1e-11


def test_kinks_are_told_from_steps_that_do_no_harm():
    for smooth in (abs(U) ** sympy.Rational(5, 2), sympy.Max(0, 1 - 2 * U) ** 2, sympy.exp(U)):
        assert has_no_kink(smooth, (U,))
    jumps = (
        sympy.sign(U),
        sympy.sign(U) ** 2 + sympy.sign(U),
        sympy.sign(sympy.sign(U) + 1) ** 2,
        abs(U) / U,
    )
    for rough in (abs(U), sympy.Max(0, U), *jumps, sympy.atan(sympy.tan(U))):
        assert not has_no_kink(rough, (U,))
    x = sympy.symbols("x:6", real=True)
    assert plain_has_no_kink(sympy.exp(sum(x)) + abs(x[0]) ** 3, x)
    for rough in (abs(x[0]), abs(sum(x)), sympy.exp(sum(map(abs, x)))):
        assert not plain_has_no_kink(rough, x)


def test_the_means_at_a_point_hold_those_in_arb(build):
    problem = build("poisson")
    x, columns = problem.region.centre, {str(s): c for s, c in problem.objective.data.items()}
    at = Means(EnclosedModel.of(problem.objective), Interval(x), METER)
    with ctx.workprec(200):
        a = arb_mat([columns[f"a{j}"].tolist() for j in range(1, 7)])
        u = (arb_mat([x.tolist()]) * a).entries()
        rows = [(t.exp(), arb(label), t) for t, label in zip(u, columns["label"], strict=True)]
        truths = [
            (at.of_terms(0)[0], sum(e - label * t for e, label, t in rows)),
            (at.of_terms(1)[0, 2], sum((e - label) * a[2, i] for i, (e, label, _) in enumerate(rows))),
            (at.of_terms(2)[0, 1, 4], sum(e * a[1, i] * a[4, i] for i, (e, *_) in enumerate(rows))),
        ]
        for enclosure, total in truths:
            assert float(enclosure.lower) < total / len(rows) < float(enclosure.upper)
            assert enclosure.upper - enclosure.lower < 1e-12


def test_a_product_whose_partial_sum_overflows_still_holds_the_truth():
    for signs in ([1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]):
        enclosure = times(1e154 * np.array(signs), np.full(4, 1e154))
        assert enclosure.lower <= 0 <= enclosure.upper


def test_a_stored_feature_is_within_its_error_of_the_exact_one(monkeypatch):
    """The first block has the largest entries, and so the largest roundings."""
    monkeypatch.setattr("theory.terms.linear.design.BLOCK_ROWS", 10)
    column = np.logspace(6, 0, 30)
    shape = Shape((U,), ((U / 3 + sympy.Rational(1, 7), U),), (), ())
    design = Design.of(shape, Table.of({U: column}, 30), 2)
    (errors,) = feature_errors(design)
    worst = abs(exact(design.matrices[0, 0]) - exact(column) / 3 - Fraction(1, 7)).max()
    assert 0 < worst <= errors[0] < 1e-9
    assert errors[1] == 0


def test_products_of_wide_intervals_reach_their_corners():
    left, right = Centred(np.array([[2.0]]), np.array([[1.0]])), Centred(np.array([[5.0]]), np.array([[3.0]]))
    assert [(left * right).upper.item(), times(left, right).upper.item()] == pytest.approx([24, 24])
    thirds = np.arange(1, 20) / 3
    assert holds(Centred(thirds, np.zeros(19)) * thirds, exact(thirds) ** 2)


@pytest.mark.parametrize("size", [0.01, 100.0])
def test_sums_with_wide_weights_and_features_reach_their_corners(size):
    """One row has the feature 3 ± 1 and the weight 5 ± 2, both times `size`."""
    vectors, places = Vectors(np.array([[3 * size]])), np.array([0])
    block = EnclosedDesign(
        Design(1, [Index(places, (), 0, False)], [vectors], Table({}, 1)), [np.array([size])]
    )
    weight = Interval([3 * size], [7 * size])
    sums = [block.sum({(0,) * order: weight}, order, METER) for order in range(3)]
    sums.append(block.sum_of_cubes({(0, 0, 0): weight}, METER))
    for order, each in enumerate(sums):
        assert 1 <= each.upper.item() / (7 * size * (4 * size) ** order) < 1.05
    assert block.between(0, 0, weight[None]).upper.item() == pytest.approx(sums[2].upper.item())
    assert block.gram[0, 0].upper.item() == pytest.approx((4 * size) ** 2)
    assert block.sum({}, 0, METER).magnitude == ZERO.magnitude == 0


def test_the_least_eigenvalue_of_a_stack_allows_for_its_widest_matrix():
    centres, radii = np.array([np.diag([5.0, 9]), np.diag([7.0, 8])]), np.zeros((2, 2, 2))
    radii[0, 0, 1] = 1.0  # The entry that is not read must count too.
    assert least_eigenvalue(Centred(centres, radii)) == pytest.approx(4)


def test_a_root_is_above_that_of_every_matrix_in_the_set():
    assert above_root(Interval([[9.0]])).upper.item() == pytest.approx(3, rel=1e-6)
    assert 4 <= above_root(Interval([[2.0]], [[16.0]])).lower.item() < 6

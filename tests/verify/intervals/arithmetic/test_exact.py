"""Intervals and affine forms hold the exact results at their own ends, where no slack can hide an error."""

import operator
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.arithmetic.polynomials import Polynomials, monomials

exact = np.vectorize(Fraction, otypes=[object])
LOSSY = np.array([1.0] + [1e-16] * 199)
"""Added in order, all but the first are lost."""


def holds(interval, truth):
    return np.all((interval.lower <= truth) & (truth <= interval.upper))


def in_order(left, right):
    """An inner product that adds its terms one by one."""
    return np.cumsum(left * right, axis=-1)[..., -1]


def tight(centre, slope, radius):
    """A form in one variable, without the allowance that `Affine.rounded` would add to its radius."""
    centre, slope, radius = np.broadcast_arrays(centre, slope, radius)
    reach = (Interval(np.abs(slope)) + radius).upper
    return Affine(centre, slope[None], radius, reach, Interval.around(centre, reach))


def members(form, t):
    """The two extreme values of a form at t."""
    return [exact(form.centre) + t * exact(form.slopes[0]) + side * exact(form.radius) for side in (-1, 1)]


def form_holds(form, t, truth):
    miss = exact(form.centre) + t * exact(form.slopes[0]) - truth
    return holds(form.range, truth) and np.all(abs(miss) <= form.radius)


def test_a_ball_covers_its_interval():
    lower = np.random.default_rng(0).normal(size=200)
    for upper in (np.nextafter(lower, 9), lower + np.geomspace(1e-15, 1e20, 200)):
        centre, radius = map(exact, Interval(lower, upper).ball)
        assert ((centre - radius <= lower) & (upper <= centre + radius)).all()


@pytest.mark.parametrize(
    "ends", [([1, 1e-17, -1],) * 2, (-LOSSY, 0 * LOSSY), (0 * LOSSY, LOSSY), (-LOSSY, LOSSY)]
)
def test_sums_hold_the_sums_of_the_ends(ends):
    columns = Interval(*(np.stack([end, end], axis=1) for end in ends))
    for total in (columns.sum(), columns.scatter(np.zeros(len(ends[0]), int), (1, 2))):
        assert all(holds(total, exact(end).sum()) for end in ends)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (Interval([1.0, 2.0], [3.0, 7.0]), Interval([4.0, -1.0], [5.0, 9.0])),
        (Interval(-LOSSY, LOSSY), Interval(-np.ones(200), np.ones(200))),
        (Interval(LOSSY), Interval(np.full(200, 1e3))),
        (Interval([1e-200]), Interval([1e-200])),
        (Interval([1e300 / 3]), Interval([1e-310])),
    ],
)
def test_an_inner_product_holds_those_of_the_ends(left, right):
    result = left.contract(in_order, right, len(left.lower))
    for a, b in product((left.lower, left.upper), (right.lower, right.upper)):
        assert holds(result, exact(a) @ exact(b))


def random_forms(seed, scale):
    """Positive ones, from a point to nearly as wide as they are large."""
    generator = np.random.default_rng(seed)
    centre = scale * generator.uniform(1, 2, 24)
    widths = np.repeat([0, 1e-15, 1e-3, 0.45], 6) * generator.choice([0, 0.5, 1], (2, 24)) * centre
    return tight(centre, widths[0] * generator.choice([-1, 1], 24), widths[1])


@pytest.mark.parametrize("scale", [1e-3, 1.0, 1e3])
def test_arithmetic_on_forms_holds_the_results_for_their_extreme_members(scale):
    x, y = random_forms(0, scale), random_forms(1, scale)
    operations = [(each, each) for each in (operator.add, operator.sub, operator.mul)]
    operations += [(Affine.maximum, np.maximum), (Affine.minimum, np.minimum)]
    operations += [(lambda u, v: matrices.largest(Affine.joined([u, v])), np.maximum)]
    for t in (-1, Fraction(1, 3), 1):
        for u, v in product(members(x, t), members(y, t)):
            assert all(form_holds(on_forms(x, y), t, truth(u, v)) for on_forms, truth in operations)
            assert form_holds(x * y.range, t, u * v)
            assert form_holds(x - y.range, t, u - v)
            assert form_holds(x.square(), t, u * u)


@pytest.mark.parametrize("scale", [1e-149, 1e-3, 1.0, 1e3])
def test_the_reciprocal_and_the_root_of_a_form_hold_the_exact_ones(scale):
    x = random_forms(2, scale)
    for t in (-1, 0, 1):
        least, most = members(x.sqrt(), t)
        for u in members(x, t):
            assert form_holds(x.reciprocal(), t, 1 / u)
            assert ((least**2 <= u) & (u <= most**2)).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_function_that_is_known_only_roughly_is_held_at_both_ends(sign):
    x = tight([2.0 * sign], 1.0, 0.0)
    result = x.apply(lambda u: u * Interval(8.0, 9.0), lambda u: Interval(0.0))
    assert result.slopes.all()
    for factor, t in product((8, 9), (-1, 1)):
        assert form_holds(result, t, factor * members(x, t)[0])


@pytest.mark.parametrize("parts", [(LOSSY, 0.0, 0.0), (0.0, LOSSY, 0.0), (0.0, 0.0, LOSSY)])
def test_sums_of_forms_hold_what_floats_lose(parts):
    x, ones = tight(*parts), np.ones(200)
    columns = x.rearranged(lambda array: np.stack([array, array], axis=-1))
    for u in members(x, 1):
        assert form_holds(columns.sum(), 1, u.sum())
        for weights in (Interval(ones), Interval(ones, 2 * ones), Interval(-ones, ones)):
            assert form_holds(x.weighted(in_order, weights, 200), 1, exact(weights.upper) @ u)


def test_a_form_that_is_spread_over_an_array_counts_once_for_each_entry():
    assert form_holds((tight(1.0, 2.0, 0.0) + np.arange(3.0)).sum(), 1, 12)


def test_the_stretch_of_a_basis_holds_the_eigenvalues_of_its_gram_matrix():
    rotation = np.array([[0.6, -0.8], [0.8, 0.6]])
    assert holds(matrices.stretch(rotation[..., None]), Fraction(0.6) ** 2 + Fraction(0.8) ** 2)
    for skewed in (np.eye(4) + 0.01, np.diag([1, 1, 0.99])):
        assert holds(matrices.stretch(skewed[..., None]), np.linalg.eigvalsh(skewed.T @ skewed))


@pytest.mark.parametrize("scale", [0.0, 2.0**-539, 1.0, 2.0**520])
def test_a_norm_holds_where_its_squares_underflow_or_overflow(scale):
    triangles = scale * np.array([[3.0, 5, 8], [4, 12, 15], [5, 13, 17]])
    assert holds(matrices.norm(tight(triangles[:2], 0.0, 0.0)).range, triangles[2])


def test_a_small_eigenvalue_is_held_beside_a_large_one():
    values = np.array([[1.0], [1e10]])
    assert holds(matrices.eigenvalues(tight(np.eye(2)[..., None] * values, 0.0, 0.0)).range, values)


@pytest.mark.parametrize("error", [0.0, 0.25])
def test_a_polynomial_holds_every_function_within_its_error(error):
    """The boxes run from points, where rounding is the only error, to wide ones."""
    generator, basis = np.random.default_rng(0), monomials(1, 12)
    coefficients = 1e3 * generator.normal(size=(3, basis.count))
    middle, half = generator.uniform(-0.7, 0.7, (1, 24)), np.repeat([[0, 1e-3, 0.3]], 8, axis=1)
    polynomials = Polynomials(basis, coefficients, np.full(3, error), np.full((3, 1, 1, 1), np.inf))
    form = polynomials.over(middle, half)
    for t, side in product((-1, 0, 1), (-1, 1)):
        powers = (exact(middle) + t * exact(half)) ** basis.exponents.astype(object)
        assert form_holds(form, t, exact(coefficients) @ powers + side * Fraction(error))


def test_a_polynomial_holds_its_mixed_term_and_its_linear_terms_that_cancel():
    basis = monomials(2, 3)
    x, y, xy = ((basis.exponents == powers).all(axis=1) for powers in ([1, 0], [0, 1], [1, 1]))
    polynomials = Polynomials(basis, np.array([1.0 * xy, 3e3 * x - 7e3 * y]), np.zeros(2), np.zeros((2,) * 4))
    assert holds(polynomials.over(np.zeros((2, 1)), np.ones((2, 1))).range[0], np.array([-1, 1]))
    point = np.array([[1 / 3], [1 / 7]])
    assert holds(polynomials.over(point, 0 * point).range[1], np.array([3000, -7000]) @ exact(point))

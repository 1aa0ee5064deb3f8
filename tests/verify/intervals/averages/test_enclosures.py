"""Means, variances and geometry over boxes, against sums in Arb and against the floating-point code."""

import math

import numpy as np
import pytest
import sympy
from flint import arb, ctx
from numpy.polynomial.polynomial import polyder, polyval

from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from theory.region import Region
from theory.terms.functions import Softplus
from theory.terms.symbolic import SymbolicTerms
from verify.inputs.builders import from_formulas
from verify.intervals import quantities
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes, Meter
from verify.intervals.arithmetic.expressions import U
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.arithmetic.polynomials import Polynomials, monomials
from verify.intervals.averages import profiles, ridges, variances
from verify.intervals.averages.features import Features
from verify.intervals.averages.ridge_shapes import as_ridge, into_ridges
from verify.intervals.averages.terms import EnclosedTerms
from verify.intervals.branching.periods import reduced_box
from verify.intervals.geometry import BoxGeometry, EnclosedProblem
from verify.runtime.budget import Budget

X, Y, A, B = sympy.symbols("x y a b", real=True)
SQUARE = Region([-1, -1], [1, 1])
TERMS = {
    "moments": ((A * X + B * Y - 1) ** 2 + sympy.sin(7 * X + A) / 10, variances.MomentVariances),
    "faint noise": (X**2 + Y**2 + (A * X + B) / 10**9, variances.MomentVariances),
    "large offset": (((A + 10**6) * X - 10**6 * Y) ** 2, variances.MomentVariances),
    "ridge": (Softplus(A * X + B * Y + 1, 0) - A * X, variances.RidgeVariances),
    "ridge with a factor": (B * Y * sympy.tanh(3 * A * X + Y), variances.RidgeVariances),
    "ridges once multiplied out": ((Softplus(A * X + Y, 1) - B) ** 2, variances.RidgeVariances),
    "rows": (sympy.exp(A * X * Y / 2) + B * sympy.atan(X + A * Y), variances.RowVariances),
}
ARB = [{name: getattr(arb, name) for name in ("exp", "log", "sin", "cos", "tanh", "atan")}]


def random_boxes(generator, n, count):
    """Boxes of [−1, 1]ⁿ from points to the whole, and a point of each."""
    widths = np.r_[0, np.geomspace(1e-4, 2, count - 1)]
    lower = -1 + (2 - widths) * generator.uniform(0, 1, (n, count))
    boxes = Boxes(lower, np.minimum(lower + widths, 1))
    return boxes, np.clip(lower + widths * generator.normal(0.5, 1, (n, count)), boxes.lower, boxes.upper)


def linear_part(form, boxes, points):
    t = (points - boxes.middle) / np.where(boxes.half_width > 0, boxes.half_width, 1)
    return form.centre + np.einsum("i...b,ib->...b", form.slopes, t)


@pytest.mark.parametrize("name", TERMS)
def test_means_and_variances_hold_the_sums_in_arb(name):
    (term, kind), generator = TERMS[name], np.random.default_rng(0)
    data = generator.standard_normal((2, 30))
    off_centre = Region([-1.25, -1], [1, 1.5])
    terms = EnclosedTerms(SymbolicTerms([term], [X, Y], {A: data[0], B: data[1]}), off_centre)
    boxes, points = random_boxes(generator, 2, 12)
    assert isinstance(terms.variances(0, boxes.meter), kind)
    plain = term.rewrite(Softplus, sympy.exp)
    for order in range(3):
        entries = np.array(sympy.derive_by_array(plain, [X, Y]).tolist() if order else [plain])
        entries = [entry.diff(x) for entry in entries for x in (X, Y)] if order == 2 else list(entries)
        # Fractions must reach Arb as fractions, and not as the quotient of two Python integers.
        exact = {q: sympy.Dummy() for entry in entries for q in entry.atoms(sympy.Rational) if q.q > 1}
        function = sympy.lambdify([X, Y, A, B, *exact.values()], [e.xreplace(exact) for e in entries], ARB)
        mean = terms.mean(boxes, order).rearranged(
            lambda a, k=order: a.reshape(*a.shape[: -k - 2], -1, boxes.count)
        )
        variance = terms.variance(boxes, order)
        with ctx.workprec(200):
            fractions = [arb(q.p) / q.q for q in exact]
            for b, x in enumerate(points.T):
                rows = np.array([function(*map(arb, (*x, *row)), *fractions) for row in data.T]) + arb(0)
                means = rows.sum(axis=0) / len(rows)
                spread = ((rows - means) * (rows - means)).sum() / len(rows)
                for form, value in [
                    *((mean[e], each) for e, each in enumerate(means)),
                    (variance[0], spread),
                ]:
                    assert not (value < form.range.lower[b] or value > form.range.upper[b])
                    assert not abs(value - linear_part(form, boxes, points)[b]) > form.radius[b]
        assert variance.radius[0, 0] <= 5e-3 * variance.centre[0, 0] + 1e-290


def test_a_ridge_costs_the_same_for_any_number_of_rows():
    work = []
    for copies in (1, 20):
        data = np.tile(np.random.default_rng(0).standard_normal((2, 100)), copies)
        terms = EnclosedTerms(SymbolicTerms([TERMS["ridge"][0]], [X, Y], {A: data[0], B: data[1]}), SQUARE)
        boxes = random_boxes(np.random.default_rng(0), 2, 50)[0]
        terms.mean(boxes, 1)
        work.append(boxes.meter.numbers)
    assert work[0] == work[1]


def test_a_ridge_too_steep_for_a_polynomial_goes_row_by_row():
    data = np.random.default_rng(0).standard_normal(50)
    terms = SymbolicTerms([sympy.tanh(200 * A * X)], [X, Y], {A: data})
    point = np.array([[0.003], [0.0]])
    mean = EnclosedTerms(terms, SQUARE).mean(Boxes(point, point), 0).range
    assert [mean.lower.item(), mean.upper.item()] == pytest.approx([np.tanh(0.6 * data).mean()] * 2, rel=1e-9)


def test_which_kernels_are_ridges():
    assert as_ridge(sympy.tanh(B * (A * X + Y)) ** 2, (X, Y))[1] == B * (A * X + Y)
    for kernel in (
        sympy.tanh(A * X * Y),
        sympy.tanh(A * X) * sympy.tanh(B * Y),
        (sympy.tanh(A * X) - B) ** 2,
    ):
        assert as_ridge(kernel, (X, Y)) is None


@pytest.mark.parametrize(
    "kernel",
    [
        sympy.tanh(A * X) + 2,
        (sympy.tanh(A * X) - B) ** 2,
        sympy.tanh(A * X) + sympy.atan(B * sympy.tanh(A * X)),
    ],
)
def test_a_kernel_keeps_its_value_when_it_is_written_as_ridges(kernel):
    table, at = Features({A: np.arange(3.0), B: np.arange(3.0)}, 3), {X: 0.3, A: 0.7, B: 1.9}
    total = 0
    for (part, feature), factor in into_ridges({(kernel, sympy.S.One): sympy.S.One}, (X, Y), table).items():
        profile, argument = as_ridge(part, (X, Y)) or (U, part)
        total += factor * feature * profile.subs(U, argument)
    assert float(total.subs(at)) == pytest.approx(float(kernel.subs(at)))


@pytest.mark.parametrize(("n", "degree"), [(1, 5), (2, 4), (4, 3)])
def test_monomials_and_their_derivatives(n, degree):
    basis, x = monomials(n, degree), sympy.symbols(f"x:{n}")
    coefficients, point = np.arange(1.0, basis.count + 1), np.arange(2.0, n + 2)
    assert len({tuple(powers) for powers in basis.exponents}) == basis.count
    polynomial = sum(
        c * np.prod(np.array(x) ** powers) for c, powers in zip(coefficients, basis.exponents, strict=True)
    )
    for i in range(n):
        expected = polynomial.diff(x[i]).subs(dict(zip(x, point, strict=True)))
        assert (basis.derivative(coefficients, i) @ basis.at(point[:, None])).item() == float(expected)


CONSTRAINTS = [
    "x1 + sin(x2 + a)*x3/3 + b*x1*x4/9",
    "x2 - (x1 - a*x3)^2/8 + x4/2",
    "x3 + exp(b*x4/4)*x1/5",
    "x4 - x1",
]


@pytest.mark.parametrize("m", [1, 2, 3, 4])
def test_every_quantity_holds_its_floating_point_value(m):
    generator, names = np.random.default_rng(m), ["x1", "x2", "x3", "x4"]
    data = dict(zip("ab", generator.standard_normal((2, 8)), strict=True))
    objective = "(x1 - a)^2 + x2*x3*b - cos(x4 + x2) + x3^3"
    problem = from_formulas(objective, CONSTRAINTS[:m], names, data, region=[(-1, 1)] * 4)
    boxes, points = random_boxes(generator, 4, 300)
    local, true = BoxGeometry(EnclosedProblem(problem), boxes), Geometry(problem, points.T)
    pairs = [
        (quantities.QUANTITIES[key](local), POINTWISE[key](true))
        for key in POINTWISE
        if "gamma_hess" not in key
    ]
    pairs[-1] = (quantities.spectral_gamma_grad_c(local), pairs[-1][1])
    pairs += [
        (getattr(local, name), np.moveaxis(getattr(true, name), 0, -1))
        for name in ("y", "residual", "pseudoinverse")
    ]
    pairs += [(local.curvatures, true.curvatures.T)] if m < 4 else []
    for form, values in pairs:
        slack = 1e-13 * (1 + np.abs(values))
        assert ((form.range.lower - slack <= values) & (values <= form.range.upper + slack)).all()
        assert not (np.abs(values - linear_part(form, boxes, points)) > form.radius + slack).any()
        assert (form.radius[..., :2] < 1e-4).all()
    for key in ("gamma_hess_f", "gamma_hess_c"):
        assert (quantities.QUANTITIES[key](local).range.upper >= POINTWISE[key](true)).all()
    at_point = local.problem.constraints.spectral_variance(boxes[:1], 2).range[0]
    assert at_point.lower < POINTWISE["gamma_hess_c"](true)[0] < at_point.upper < at_point.lower + 1e-9


def test_constant_and_zero_columns_give_exact_zeros():
    data = {A: np.full(7, 0.1), B: np.zeros(7)}
    terms = EnclosedTerms(SymbolicTerms([A * X + B * Y**2], [X, Y], data), SQUARE)
    meter = Meter(Budget(None))
    assert not terms.varying(0, meter)
    assert terms.vanishes(2, meter).all()
    assert not terms.vanishes(1, meter).any()
    assert not terms.vanishes(0, meter).any()


@pytest.mark.parametrize(
    ("expression", "width"),
    [
        (sympy.sin(100 * X + A) * sympy.cos(150 * X), 2 * np.pi / 50),
        (sympy.exp(sympy.cos(4 * sympy.pi * X + Y)), 0.5),
        (sympy.sin(100 * X) + sympy.sin(100 * sympy.sqrt(2) * X), 2),
        (sympy.sin(100 * X) + X, 2),
        (sympy.exp(100 * X), 2),
        (sympy.sin(100 * A * X), 2),
        (sympy.sin(100 * X**2), 2),
        (Y, 0),
    ],
)
def test_only_a_true_period_shrinks_the_box(expression, width):
    found = reduced_box(SQUARE, [expression], (X, Y))[1][0] + 1
    assert width <= found <= width * (1 + 1e-8)


@pytest.mark.parametrize("degree", [3, 8, 22])
def test_a_fit_has_the_error_and_third_derivative_that_it_claims(degree):
    centre, radius, v = np.array([0.0, 2.0, -5.0]), np.array([1.0, 3.0, 6.0]), np.linspace(-1, 1, 20_001)
    found = profiles.fit(sympy.tanh(U), centre, radius, np.ones(3) / 3, degree)
    error = np.abs(polyval(v, found.coefficients) - np.tanh(centre[:, None] + radius[:, None] * v)).max(
        axis=1
    )
    third = np.abs(polyval(v, polyder(found.coefficients, 3))).max(axis=1)
    assert ((error <= found.error) & (found.error <= 1.5 * error + 1e-4)).all()
    assert ((third <= found.third) & (third >= found.third / 1.1)).all()


def test_a_fit_allows_for_a_wave_that_is_zero_at_the_end_of_every_cell():
    radius, v = np.pi * profiles.CELLS / 2, np.linspace(-1, 1, 2 * profiles.CELLS + 1)
    found = profiles.fit(sympy.sin(U), np.zeros(1), np.array([radius]), np.ones(1), 3)
    assert np.abs(polyval(v, found.coefficients) - np.sin(radius * v)).max() <= found.error


def test_a_polynomial_is_held_inside_a_cell_and_where_its_sum_rounds():
    vertex = 1 / profiles.CELLS
    assert -1e-7 < profiles._on_cells(np.array([[vertex**2], [-2 * vertex], [1]]), 0).lower.min() <= 0
    lossy = np.array([[1.0, 1.0]] + [[2.0**-53] * 2] * 40)
    assert (profiles._at_ends(lossy, 0).upper[-1] >= 1 + 40 * 2.0**-53).all()


@pytest.mark.parametrize(
    ("h", "doubt", "k"), [([1, 1e-17, -1], 0, 1), ([1, 1, 1], 1 / 16, 1), ([1, 1, 1], 0, 3)]
)
def test_a_ridges_error_covers_its_fit_its_argument_its_feature_and_its_rounding(h, doubt, k):
    """The mean of h · 1000ψ at v = 1, where ψ = 1 + vᵏ. Each of h, ψ and v is known to ± `doubt`."""
    h, rows = np.array(h), np.ones(3)
    fit = profiles.Fit(
        1e3 * np.isin(np.arange(4), [0, k])[:, None], np.array([1e3 * doubt]), *np.zeros((3, 1))
    )
    v = Affine(
        rows * (0.5 - doubt), rows[None] / 2, rows * doubt, rows * (0.5 + doubt), Interval(-rows, rows)
    )
    features = [(slice(0, 3), Interval(h[None] - doubt, h[None] + doubt))]
    form = ridges._averaged(fit, np.zeros(3, int), v, features).over(np.ones((1, 1)), np.zeros((1, 1)))
    assert form.range.lower <= math.fsum(h + doubt) / 3 * 1e3 * (2 + doubt) <= form.range.upper


def test_a_polynomial_is_enclosed_where_only_its_cubic_part_is_not_zero():
    basis = monomials(2, 4)
    coefficients = (basis.exponents == [2, 1]).all(axis=1)[None] * 5.0  # 5x²y
    polynomial = Polynomials(basis, coefficients, np.zeros(1), np.full((1, 2, 2, 2), np.inf))
    form = polynomial.over(np.zeros((2, 1)), np.array([[0.5], [0.25]]))
    assert 5 / 16 <= form.range.upper.item() < 5 / 16 + 1e-9


def test_a_ridge_holds_its_mean_at_the_corners_of_wide_boxes():
    """About 0 an odd function has no quadratic part, so the whole remainder is the bound of the cubic one."""
    data, half = (
        np.random.default_rng(0).uniform(0.5, 1, (2, 200)),
        np.geomspace(0.05, 1, 8) * np.ones((2, 1)),
    )
    terms = SymbolicTerms([sympy.sin(A * X + B * Y)], [X, Y], {A: data[0], B: data[1]})
    form = EnclosedTerms(terms, SQUARE).mean(Boxes(-half, half), 0)[0]
    miss = np.abs(np.sin(half.T @ data).mean(axis=1) - form.centre - form.slopes.sum(axis=0))
    assert ((miss <= form.radius) & (miss > form.radius / 2)).all()

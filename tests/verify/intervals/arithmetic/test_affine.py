"""Affine forms of expressions and of matrices hold the true values at points of their boxes."""

import numpy as np
import pytest
import sympy
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.expressions import UnsupportedError, require_supported
from verify.intervals.arithmetic.interval import Interval

X, Y = sympy.symbols("x y", real=True)
FUNCTIONS = [
    "exp",
    "log",
    "sin",
    "cos",
    "tan",
    "atan",
    "tanh",
    "cosh",
    "asinh",
    "asin",
    "acos",
    "acosh",
    "erf",
]


def extended(parts):
    return st.one_of(
        st.builds(lambda name, u: getattr(sympy, name)(u), st.sampled_from([*FUNCTIONS, "Abs"]), parts),
        st.builds(sympy.Pow, parts, st.sampled_from([2, 3, -1, -2, sympy.S.Half, sympy.Rational(-4, 3), Y])),
        st.builds(sympy.Add, parts, parts, st.sampled_from([0, sympy.pi, sympy.Rational(-1, 10)])),
        st.builds(sympy.Mul, parts, parts, st.sampled_from([1, -1, sympy.Rational(7, 3)])),
    )


def in_arb(expression, values):
    if expression in values:
        return values[expression]
    if expression.is_Rational:
        return arb(expression.p) / expression.q
    parts = [in_arb(part, values) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        return sum(parts) if expression.is_Add else np.prod(parts)
    if expression.is_Pow or expression.func == sympy.Abs:
        return parts[0] ** parts[1] if expression.is_Pow else abs(parts[0])
    return getattr(parts[0], expression.func.__name__)()


@settings(max_examples=max(150, settings().max_examples))
@given(st.recursive(st.sampled_from([X, Y, X - Y]), extended, max_leaves=5), st.integers(0, 999))
def test_forms_hold_arbs_values(expression, seed):
    try:
        require_supported([expression])
    except UnsupportedError:  # such as 1/0, or the root of a negative number
        return
    generator = np.random.default_rng(seed)
    lower = generator.normal(0, 1.5, (2, 12))
    upper = lower + 10 ** generator.uniform(-17, 0.7, 12) * generator.uniform(0, 1, (2, 12))
    boxes = Boxes(lower, upper)
    form = boxes.enclose([expression], (X, Y))[0]
    with ctx.workprec(200):
        for shares in ([[0], [0]], [[1], [0]], [[1], [1]], generator.uniform(0, 1, (2, 12))):
            for b, x in enumerate(np.clip(lower + (upper - lower) * shares, lower, upper).T):
                value = in_arb(
                    expression, {X: arb(x[0]), Y: arb(x[1]), sympy.pi: arb.pi(), sympy.E: arb(1).exp()}
                )
                t = [(arb(x[i]) - boxes.middle[i, b]) / (boxes.half_width[i, b] or 1) for i in range(2)]
                linear = t[0] * form.slopes[0, b] + t[1] * form.slopes[1, b] + form.centre[b]
                assert not abs(value - linear) > form.radius[b]
                assert not (value < form.range.lower[b] or value > form.range.upper[b])


def test_the_overestimate_is_of_second_order():
    expression = sympy.exp(X * Y) - X * sympy.sin(Y) / (2 + X**2)
    widths = np.array([1e-2, 1e-3])
    form = Boxes(np.full((2, 2), 0.5), 0.5 + np.array([widths, widths])).enclose([expression], (X, Y))[0]
    assert 90 < form.radius[0] / form.radius[1] < 110


def test_kinks_and_steps_are_enclosed():
    boxes = Boxes(np.array([[-1.0, 0.5], [0.0, 0.0]]), np.array([[2.0, 0.75], [1.0, 0.25]]))
    ranges = boxes.enclose([sympy.Max(X, Y), sympy.Min(X, 1), sympy.sign(X), abs(X)], (X, Y)).range
    true = Interval([[0, 0.5], [-1, 0.5], [-1, 1], [0, 0.5]], [[2, 0.75], [1, 0.75], [1, 1], [2, 0.75]])
    assert (ranges.lower <= true.lower).all()
    assert (ranges.upper >= true.upper).all()
    assert np.allclose([ranges.lower[:, 1], ranges.upper[:, 1]], [true.lower[:, 1], true.upper[:, 1]])
    assert boxes.enclose([sympy.Max(X, 2 * Y + 2)], (X, Y)).range.upper[0] == pytest.approx([4, 2.5])


def test_an_unsupported_function_is_named():
    with pytest.raises(UnsupportedError, match="gamma has no interval version"):
        require_supported([X + sympy.gamma(Y)])


def random_form(generator, shape, symmetric=False):
    """Forms in two variables on boxes of many widths, some with equal eigenvalues, and members of them."""
    widths = np.geomspace(1e-9, 2, 40)

    def draw(*leading, low=-1):
        array = generator.uniform(low, 1, (*leading, *shape, len(widths)))
        return (array + array.swapaxes(-2, -3)) / 2 if symmetric else array

    centre, slopes, radius = 3 * draw(), draw(2) * widths, draw(low=0) * widths**2
    centre[..., 1::4] = np.eye(*shape)[..., None]
    members = []
    for _ in range(12):
        t = np.clip(generator.normal(0, 2, (2, len(widths))), -1, 1)
        members.append((t, centre + (slopes * t[:, None, None]).sum(0) + radius * np.sign(draw())))
    return Affine.rounded(centre, slopes, radius), members


def assert_holds(form, t, values):
    slack = 1e-14 * (1 + np.abs(values))  # the oracle is LAPACK
    linear = form.centre + np.einsum("i...b,ib->...b", form.slopes, t)
    assert not (np.abs(values - linear) > form.radius + slack).any()
    assert ((form.range.lower - slack <= values) & (values <= form.range.upper + slack)).all()
    assert (form.radius[..., 0] < 1e-9 * (1 + np.abs(values[..., 0]))).all()  # on a box of width 1e-9


@pytest.mark.parametrize("size", range(1, 6))
def test_eigenvalues_determinants_and_symmetric_norms(size):
    form, members = random_form(np.random.default_rng(size), (size, size), symmetric=True)
    values, norm, determinant = (
        f(form) for f in (matrices.eigenvalues, matrices.symmetric_norm, matrices.determinant)
    )
    for t, member in members:
        true = np.linalg.eigvalsh(member.T).T
        assert_holds(values, t, true)
        assert_holds(norm, t, np.abs(true).max(axis=0))
        assert_holds(determinant, t, np.linalg.det(member.T))


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (2, 2), (2, 3), (3, 5), (4, 4)])
def test_singular_values(shape):
    form, members = random_form(np.random.default_rng(sum(shape)), shape)
    values = matrices.singular_values(form)
    for t, member in members:
        assert_holds(values, t, np.linalg.svd(member.T, compute_uv=False).T[::-1])


@pytest.mark.parametrize("size", range(1, 5))
def test_linear_systems(size):
    form, members = random_form(np.random.default_rng(size), (size, size + 2))
    shift = 9 * np.eye(size, size + 2)[..., None]
    solution = matrices.solve((form + shift)[:, :size], form[:, size:])
    for t, member in members:
        stack = np.moveaxis(member + shift, -1, 0)
        assert_holds(solution, t, np.moveaxis(np.linalg.solve(stack[..., :size], stack[..., size:]), 0, -1))


def test_a_matrix_that_may_be_singular_gives_no_bound():
    x = Boxes(np.array([[-1.0]]), np.array([[2.0]])).x[:, None]
    assert matrices.solve(x, x + 3.0).range.upper.item() == np.inf


def test_an_unbounded_entry_gives_unbounded_eigenvalues_and_no_error():
    form = Affine.constant(Interval(np.full((2, 2, 1), -np.inf), np.ones((2, 2, 1))), 1, (2, 2, 1))
    values = matrices.eigenvalues(form).range
    assert (values.lower == -np.inf).all()
    assert (values.upper >= [[0], [2]]).all()

"""The raw bounds of Taylor models, against Arb's power series along lines through the region."""

import math
import random
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
import sympy
from flint import arb, arb_mat, ctx

from tests.verify.differential import oracle
from tests.verify.differential.trees import ROWS, Case, draw, text
from theory.terms.symbolic import SymbolicTerms
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.centred import Centred, times
from verify.intervals.linear.model import EnclosedModel, joint_models
from verify.intervals.taylor import Expansion, Extent, expansion
from verify.intervals.taylor.polynomials import Polynomial
from verify.intervals.taylor.remainders import Reaches
from verify.intervals.taylor.rows import Block
from verify.runtime.budget import Budget

SHAPES = ("box", "ball", "ellipsoid")
INNER = ("+", ("*", "x", "y", "a"), ("*", "b", ("sin", "z")), ("*", "0.3", "x"))
"""It stays within ±0.6 on the regions below."""
CALLS = [(name, INNER) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "exp", "erf", "erfc")]
CALLS += [(name, INNER) for name in ("sinh", "cosh", "tanh", "asinh", "atanh", "sigmoid", "softplus")]
CALLS += [(name, ("+", INNER, "1.7")) for name in ("log", "sqrt", "acosh", "lgamma", "abs", "lognormcdf")]
CALLS += [("^", ("+", INNER, "1.7"), power) for power in ("3", "-2", "-0.3", "2.5", "pi", "y", "c")]
CALLS += [(name, ("exp", INNER), ("-", ("*", "b", ("sin", "y")), "1")) for name in ("max", "min")]
CALLS += [("log", ("+", ("exp", INNER), ("exp", ("*", "c", "y")), ("exp", "z"))), ("/", INNER, ("cosh", "y"))]


@pytest.fixture(autouse=True)
def _precise():
    with ctx.workprec(200):
        yield


def case_of(objective, constraints=(), rows=ROWS, centre=(0.2, -0.1, 0.15)):
    generator = np.random.default_rng(0)
    data = {name: generator.uniform(-1, 1, rows).round(2).tolist() for name in "abc"}
    return Case(objective, list(constraints), ["x", "y", "z"], data, list(centre), 0.1)


def models_of(case):
    constraints = [text(each) for each in case.constraints]
    return joint_models(from_formulas(text(case.objective), constraints, case.variables, case.data))


def expanded(case, degree):
    return Expansion(models_of(case), np.array(case.centre), degree, Meter(Budget(None)))


def extent_of(shape, n, size, generator):
    if shape == "ellipsoid":
        turn = np.linalg.qr(generator.standard_normal((n, n))).Q
        return Extent(turn * np.geomspace(1, 0.01, n), size)
    if shape == "ball":
        return Extent(size * np.eye(n))
    return Extent(np.diag(generator.uniform(0.3, 1, n)), size, is_round=False)


def on_edge(extent, generator):
    """A u of size just under 1: on the sphere, or at a corner of the cube."""
    u = generator.standard_normal(extent.axes.shape[1])
    return u / np.linalg.norm(u) * (1 - 1e-14) if extent.is_round else np.sign(u)


def exactly(matrix, vector):
    return (arb_mat(np.atleast_2d(matrix).tolist()) * arb_mat([[each] for each in vector])).entries()


def series(case, tree, extent, at, along):
    """Each row's Taylor series in t at x = centre + axes · (radius · at + t · along)."""
    steps = exactly(extent.axes, at)
    x = [step * extent.radius + start for step, start in zip(steps, case.centre, strict=True)]
    rows, direction = range(len(case.data["a"])), exactly(extent.axes, along)
    return [oracle.Line(case, row, x, direction, terms=6).series(tree) for row in rows]


def mean_derivative(rows, order):
    return sum(each[order] for each in rows) * math.factorial(order) / len(rows)


def holds(interval, value):
    return not (value < float(interval.lower) or value > float(interval.upper))


def check_means(case, degree, extent, generator):
    """Returns the greatest share of a remainder that was attained."""
    model, share = expanded(case, degree).on(extent), 0.0
    for term, tree in enumerate([case.objective, *case.constraints]):
        if not math.isfinite(model.remainder[term]):
            continue
        along = on_edge(extent, generator)
        rows = series(case, tree, extent, 0 * along, along)
        for order, tensor in enumerate(model.derivatives):
            enclosure = reduce(times, [along] * order, tensor[term])
            assert holds(enclosure, mean_derivative(rows, order))
            assert enclosure.upper - enclosure.lower < 1e-7 * (1 + enclosure.magnitude)
        for _ in range(6):
            at, along = on_edge(extent, generator), on_edge(extent, generator)
            value = abs(mean_derivative(series(case, tree, extent, at, along), degree + 1))
            share = max(share, float(value.lower()) / (model.remainder[term] * (along @ along)))
    assert share <= 1
    return share


def check_rows(case, extent, lines):
    """The range and the bound on every order, on each row. Returns the least share attained."""
    (model,) = models_of(case)
    values, _ = Block(model, np.array(case.centre), Meter(Budget(None))).on_region(extent, 5)
    bounded = values[model.graph.derivative(0, ())]
    sizes, shares = np.broadcast_to(bounded.sizes, (5, model.rows)), np.zeros((6, model.rows))
    for at, along in lines:
        for row, each in enumerate(series(case, case.objective, extent, at, along)):
            assert holds(bounded.range[row], each[0])
            shares[0, row] = max(shares[0, row], float(each[0]) / bounded.range.upper[row])
            for order, size in enumerate(sizes[:, row], start=1):
                attained = abs(each[order]) * arb(extent.radius) ** order
                assert not attained > size
                shares[order, row] = max(shares[order, row], float(attained) / size if size > 1e-100 else 1)
    return shares.min()


@pytest.mark.parametrize("number", range(len(CALLS)), ids=[text(call)[:9] for call in CALLS])
def test_every_function_is_enclosed_on_every_shape(number):
    generator, case = np.random.default_rng(number), case_of(CALLS[number])
    for shape in SHAPES:
        extent = extent_of(shape, 3, 0.1, generator)
        lines = [(on_edge(extent, generator), on_edge(extent, generator)) for _ in range(3)]
        check_rows(case, extent, lines)
    assert check_means(case, 4, extent_of(SHAPES[number % 3], 3, 0.1, generator), generator) > 0


@pytest.mark.parametrize("kind", ["plain", "linear"])
@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] if seed >= 6 else []) for seed in range(120)]
)
def test_generated_formulas_are_enclosed(kind, seed):
    """A finite remainder promises a series at every point, so the oracle must never find one undefined."""
    case, generator = draw(seed, kind), np.random.default_rng(seed)
    size = random.Random(seed).choice([0.01, 0.1, 0.5])
    check_means(
        case, 2 + seed // 3 % 3, extent_of(SHAPES[seed % 3], len(case.centre), size, generator), generator
    )


W = ("^", "a", "2")
RISING = {
    "a sum": ("+", ("exp", ("*", W, "x")), ("*", W, ("exp", "y"))),
    "a product": ("*", W, ("exp", "x"), ("+", ("exp", "y"), "2")),
    "a composition": ("exp", ("+", ("*", W, ("exp", "x")), ("^", "y", "3"))),
    "a pole": ("/", W, ("-", "2", ("+", ("exp", "x"), ("^", "y", "2")))),
    "a quadratic": ("*", W, ("+", "x", "1"), ("+", "y", "2")),
}


@pytest.mark.parametrize("shape", ["box", "ellipsoid"])
@pytest.mark.parametrize("name", RISING)
def test_every_order_is_attained_where_all_derivatives_are_positive(name, shape):
    """So no rule can lose a term unseen. On the ellipsoid, x and y move together."""
    case = case_of(RISING[name], centre=(0.25, 0.25, 0))
    if shape == "box":
        extent, edge = Extent(np.diag([0.5, 1, 1]), 0.125, is_round=False), np.ones(3)
    else:
        extent, edge = Extent(np.array([[3.0, 4], [1.5, 2], [1, -1]]), 0.03125), np.array([0.6, 0.8]) - 1e-15
    assert check_rows(case, extent, [(edge, edge)]) > 1 - 1e-9


def test_what_cancels_among_the_indices_is_kept():
    """Along this valley the first derivative of eˣ − eʸ is 0 at the centre, and grows by the second."""
    case = case_of(("*", W, ("+", ("exp", "x"), ("exp", ("*", "-1", "y")))), centre=(0, 0, 0))
    assert check_rows(case, Extent(np.ones((3, 1)), 0.01), [([1.0], [1.0])]) > 0.004
    (model,) = models_of(case)
    values, _ = Block(model, np.zeros(3), Meter(Budget(None))).on_region(Extent(np.ones((3, 1)), 0.01), 3)
    assert values[model.graph.derivative(0, ())].sizes[0] == pytest.approx(
        np.square(case.data["a"]) * 2e-4, rel=0.02
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_the_remainder_of_one_index_is_nearly_attained(shape):
    case, generator = case_of(("exp", ("+", "x", ("*", "2", "y"), "a"))), np.random.default_rng(0)
    extent = extent_of(shape, 3, 0.1, generator)
    slope = np.array([1, 2, 0]) @ extent.axes
    along = slope / np.linalg.norm(slope) * (1 - 1e-14)
    at = along if extent.is_round else np.sign(slope)
    attained = float(mean_derivative(series(case, case.objective, extent, at, at), 4))
    remainder = expanded(case, 3).on(extent).remainder[0]
    assert remainder * (0.999999 if extent.is_round else 0.5) <= attained <= remainder * (at @ at)


@pytest.mark.parametrize(
    "term",
    [
        "abs(x - 0.25)^3", "Max(x, 0.25)^4", "Min(x, 0.25)", "sign(x - 0.25)", "Heaviside(x - 0.25)",
        "(x - 0.15)^7.5", "(x - 0.15)^y", "atan(tan(7*x))", "tanh(1/(x - 0.25))", "asin(4*x)",
        "sign(2 + tanh(log(x - 0.15)))",
    ],
)  # fmt: skip
def test_nothing_is_bounded_across_a_kink_a_pole_or_the_edge_of_a_domain(term):
    x, y, a = sympy.symbols("x y a", real=True)
    terms = SymbolicTerms([a * sympy.sympify(term, {"x": x, "y": y})], [x, y], {a: [1.0, 2.0]})
    at = Expansion([EnclosedModel.of(terms)], np.array([0.2, 1.0]), 4, Meter(Budget(None)))
    assert at.on(Extent(np.eye(2), 0.01)).remainder[0] < np.inf
    assert at.on(Extent(np.eye(2), 0.06)).remainder[0] == np.inf


def test_a_term_that_is_undefined_is_not_bounded_although_its_derivatives_are():
    assert (
        expanded(case_of(("*", "a", ("log", ("-", "x", "1")))), 2).on(Extent(np.eye(3), 0.01)).remainder
        == np.inf
    )


def test_blocks_and_two_samples_add_up(monkeypatch):
    monkeypatch.setattr(expansion, "BLOCK_ROWS", 7)
    case, generator = case_of(CALLS[0], [("+", CALLS[6], ("cos", "x"))], rows=20), np.random.default_rng(0)
    assert check_means(case, 3, extent_of("ball", 3, 0.1, generator), generator) > 0
    problem = from_formulas(text(case.objective), [text(case.constraints[0])], case.variables, case.data)
    sample, x = problem.sample(slice(0, 9), slice(5, 20)), np.array(case.centre)
    hessians = Expansion(joint_models(sample), x, 2, Meter(Budget(None))).derivatives[2].ball[0]
    assert hessians == pytest.approx(np.vstack([sample.objective.mean(x, 2), sample.constraints.mean(x, 2)]))


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_the_lagrangian_in_x_and_y(degree):
    """Every derivative is positive, and x and y move together, so the bounds are all but attained."""
    constraint = ("exp", ("+", "x", "b"))
    case = case_of(("*", W, ("exp", "x")), [constraint])
    axes, along = np.outer([1, 0, 0, 3], [0.6, 0.8]), np.array([0.6, 0.8]) - 1e-15
    extent = Extent(axes[:3], 0.25)
    model = expanded(case, degree).on(extent).lagrangian(np.array([0.5]), axes[3:])

    def lagrangian(share):
        f, c = (series(case, tree, extent, share * along, along) for tree in (case.objective, constraint))
        (rate,) = exactly(axes[3], along)
        y = type(f[0])([0.5 + rate * share * extent.radius, rate], prec=6)
        return [objective + y * each for objective, each in zip(f, c, strict=True)]

    for order, tensor in enumerate(model.derivatives):
        assert holds(reduce(times, [along] * order, tensor), mean_derivative(lagrangian(0), order))
    for order in range(2, degree + 2):
        assert 0.9 < float(mean_derivative(lagrangian(1), order)) / model.bound(order) <= 1
    (tau, d), change = (
        model.hessian_changes,
        mean_derivative(lagrangian(1), 2) - mean_derivative(lagrangian(0), 2),
    )
    assert 0.8 < float(change) / (tau * 0.25 + d * 0.25**2 / 2) <= 1


def test_a_combination_ignores_an_unbounded_term_that_it_does_not_hold():
    model = expanded(case_of(CALLS[0], [("*", "a", ("abs", ("-", "x", "0.25")))]), 2).on(
        Extent(np.eye(3), 0.1)
    )
    assert model.combined(Interval([-2.0, 0.0])).remainder == pytest.approx(2 * model.remainder[0])
    assert model.combined(Interval([1.0, 1e-9])).remainder == np.inf


@pytest.mark.parametrize("is_round", [False, True])
def test_the_norm_of_a_tensor_and_a_remainder_of_two_indices_are_attained(is_round):
    """All entries are equal, so the worst directions are along the diagonal."""
    extent = Extent(np.eye(3), 1.0, is_round)
    assert extent.norm(Interval(np.ones((3, 3, 3)))) == pytest.approx(3**1.5 if is_round else 9)
    case = case_of(("*", W, ("exp", "x"), ("cosh", "y")), centre=(0, 20, 0))
    along = Extent(np.ones((3, 1)), 0.125, is_round)
    attained = mean_derivative(series(case, case.objective, along, [1.0], [1.0]), 4)
    assert 1 - 1e-9 < float(attained) / expanded(case, 3).on(along).remainder[0] <= 1


NOISY = ("-", ("+", ("/", "a", "3"), ("exp", "25")), ("exp", ("+", "25", ("*", "1e-30", "b"))))
"""This is a/3, but its enclosure is 10⁻³ wide and its float is off by 10⁻⁶."""
ROUNDED = {
    "a feature": ("exp", ("+", ("*", NOISY, "x"), "y")),
    "a left factor": ("*", ("sin", ("+", "x", NOISY)), ("exp", ("*", "y", "c"))),
    "a right factor": ("*", ("exp", ("+", "x", "c")), ("sin", ("+", "y", NOISY))),
    "a power": ("exp", ("+", ("sin", ("+", "x", NOISY)), ("^", "y", "2"))),
}


@pytest.mark.parametrize("name", ROUNDED)
def test_coarse_rounding_is_enclosed(name):
    case, generator = case_of(ROUNDED[name], rows=1, centre=(0, 0.1, 0)), np.random.default_rng(0)
    for order, tensor in enumerate(expanded(case, 4).derivatives):
        for along in np.eye(3)[:2]:
            rows = series(case, case.objective, Extent(np.eye(3)), 0 * along, along)
            assert holds(reduce(times, [along] * order, tensor[0]), mean_derivative(rows, order))
    extent = Extent(np.array([[1.0], [0.5], [0.0]]), 1e-9)
    check_rows(case, extent, [([1.0], on_edge(extent, generator))])


def test_the_rounding_of_a_long_sum_is_enclosed():
    """Each small row is lost when it is added to a large one."""
    model = models_of(case_of(("*", "a", "x"), rows=2))[0]
    block = Block(model, np.zeros(3), Meter(Budget(None)))
    weights = np.array([[1.0, 2.0**-60]])
    centre, radius = block._outer_sums(Interval(weights), ())
    assert centre.item() == 1 and radius.item() >= 2.0**-60


def test_wide_coefficients_stand_for_coarse_rounding_in_every_operation():
    """Every coefficient is from 1 to 3, so each result must hold what comes of all being 3."""

    def results(radius):
        p = Polynomial(((), (0,), (1,)), Centred(np.full((3, 1), 3.0 - radius), np.full((3, 1), radius)), 3)
        q, reaches = replace(p), Reaches([Interval([[1 - radius / 2]], [[1.0]])] * 2, is_round=True)
        composed = p.composed([Interval([3 - 2 * radius], [3.0])] * 4)
        return [each.coefficients.upper for each in (p + q, p * q, p * p, composed)] + [reaches.of_tangent(p)]

    for wide, exact in zip(results(1.0), results(0.0), strict=True):
        assert wide == pytest.approx(exact, rel=1e-12)

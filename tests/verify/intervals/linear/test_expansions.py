"""The expansions and sums hold point by point, where the slack of a whole bound cannot hide an error."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import prod

import numpy as np
import pytest
import sympy

from theory.terms.symbolic import SymbolicTerms
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic import elementary
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.expressions import UnsupportedError
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.constants import LinearProof
from verify.intervals.linear.design import EnclosedDesign
from verify.intervals.linear.model import EnclosedModel, Links, index_ranges
from verify.intervals.linear.points import Means
from verify.intervals.linear.region import EnclosedRegion
from verify.intervals.linear.rows import RowRanges, RowTable
from verify.intervals.linear.variances import above_variance, variance_at
from verify.runtime.budget import Budget

METER = Meter(Budget(None))
DATA = {"a": np.array([1.0, 3.0]), "b": np.array([2.0, -1.0])}
SIDES = [(0.9, 1.1), (0.45, 0.55)]
GRID = np.array(list(product(*(np.linspace(*side, 5) for side in SIDES))))


@cache
def problem_of(objective, *constraints, **keys):
    return from_formulas(objective, constraints, ["x", "y"], DATA, region=SIDES, **keys)


def ranges_of(objective):
    problem = problem_of(objective)
    model = EnclosedModel.of(problem.objective)
    return RowRanges(
        model, EnclosedDesign(model.design, model.errors), EnclosedRegion.of(problem.region), METER
    )


def test_taylors_remainder_holds_for_a_second_derivative_that_steps_anywhere():
    """If φ″ steps from 0 to 1 at the share s of the reach, then θ = (1 − s)²/2 at its end."""
    ranges = ranges_of("exp(a*x)")
    for s in np.linspace(-0.005, 0.995, 101):
        step = ranges.centre.indices[0] + s * ranges.reach[0]
        theta = ranges.remainder(lambda stage: elementary.heaviside(stage.indices[0] - step))  # noqa: B023
        assert (theta.upper >= (1 - max(s, 0)) ** 2 / 2).all()
    assert ranges.remainder(lambda stage: Interval(1.0)).magnitude == pytest.approx(0.5)


@pytest.mark.parametrize(
    "objective", ["(a*x + b*y)^3*(b*x + y) + (a*x + b*y)^4", "max(a*x + b*y - 2.05, 0)^2"]
)
def test_each_rows_hessian_lies_in_its_polynomial(objective):
    ranges = ranges_of(objective)
    table, model, block = ranges.table(), ranges.model, ranges.centre.block
    for x, axes in product(GRID, {axes for axes, _ in table.places if len(axes) == 2}):
        at = Links.at(model, block, Interval(x), METER)
        tau = [
            (t - t0) / reach
            for t, t0, reach in zip(at.indices, ranges.centre.indices, table.reach, strict=True)
        ]
        polynomial = sum(
            prod((tau[c] for c in steps), start=Interval.around(*table.numbers[place, :, 0]))
            for (entry, steps), place in table.places.items()
            if entry == axes and steps is not None
        )
        miss = polynomial - at.derivative(0, axes)
        assert ((miss.lower <= 0) & (miss.upper >= 0)).all()
        assert "max" in objective or miss.magnitude.max() < 1e-9  # A quartic's expansion is exact.


def test_a_linear_link_has_no_second_derivative():
    assert not ranges_of("a*x").whole.derivative(0, (0, 0)).magnitude.any()


@pytest.mark.parametrize("doubt", [0.0, 0.25])
def test_a_combination_of_links_holds_the_exact_one_and_ignores_a_link_without_a_factor(doubt):
    centres, factors = np.array([1 / 3, 1 / 10, 1e-14, 0]), np.array([3e3, -1e4, 1, 0])
    numbers = np.reshape([centres, [doubt, doubt, 0, np.inf]], (1, 2, 4, 1))
    table = RowTable([0, 1, 2, 3], {((), ()): 0}, numbers, np.ones((1, 1)), False)
    radii = np.array([doubt, 0, 0, 0])
    value = table.at_centre(0, Interval(factors - radii, factors + radii))[()]
    links = [
        Fraction(centres[0]) + Fraction(doubt),
        Fraction(centres[1]) - Fraction(doubt),
        Fraction(centres[2]),
    ]
    most = np.dot([3000 + Fraction(doubt), -10_000, 1], links)
    assert value.lower <= most <= value.upper <= most + 1e-10


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize(
    "links", [("exp(a*x/4)",), ("a*x",), ("cos(a*x/2)",), ("(a*x)^2", "9*b*max(3.1 - a*x, 0)^2")]
)
def test_the_form_above_a_variance_is_above_the_squared_deviations_at_each_point(links, order):
    problem, outputs = problem_of("x", *links), range(len(links))
    region, terms = EnclosedRegion.of(problem.region), problem.constraints
    model = EnclosedModel.of(terms)
    form = above_variance(Means(model, Interval(region.centre), METER), region, outputs, order)
    for x in GRID:
        rows, d = terms.per_row(x, order), x - region.centre
        truth = np.square(rows - terms.mean(region.centre, order)).sum() / len(rows)
        value = (
            form.constant + (form.linear * d).sum() + (form.quadratic * np.outer(d, d)).sum().sum()
        ).upper
        assert truth <= value + 1e-12
        assert len(links) > 1 or value <= 1.05 * truth


def test_a_variance_on_a_small_box_holds_those_at_its_corners():
    terms = problem_of("exp(a*x + b*y)").objective
    box = Means(EnclosedModel.of(terms), Interval(GRID[0], GRID[0] + 1e-3), METER)
    for order, x in product((0, 1), (box.x.lower, box.x.upper)):
        found = variance_at(box, [0], order)
        assert found.lower <= terms.variance(x, order) <= found.upper


def test_each_box_of_factors_gets_sums_of_its_own():
    """The constraint's Hessian is 10 along x, and the objective's third derivative is 84."""
    sums = LinearProof.of(problem_of("(a*x)^3", "(a*x)^2"), METER).sums
    for least, most in ((1, 1), (1, 2), (2, 2), (-1, 2)):
        factors = Interval([0, least], [0, most])
        assert sums.below_hessian(factors, False).upper[0, 0] == pytest.approx(10 * least)
        gradient = sums.gradient(factors, False)
        assert (gradient.hessian + gradient.spread).upper[0, 0] == pytest.approx(10 * most)
    assert sums.third(Interval([3.0, 0.0])).upper[0, 0, 0] == pytest.approx(3 * 84)


def test_each_of_two_blocks_is_summed_with_its_own_rows(monkeypatch):
    monkeypatch.setattr("theory.terms.linear.design.BLOCK_ROWS", 1)
    proof = LinearProof.of(problem_of.__wrapped__("(a*x)^2"), METER)
    assert len(proof.models[0].design.blocks) == 2
    assert proof.sums.at_centre[1].upper[0] == pytest.approx([10, 0])


@pytest.mark.parametrize("curved", ["(a*x)^2", "x^2"])
def test_one_curved_constraint_among_flat_ones_has_a_hessian(curved):
    for constraints, flat in ((("y", curved), False), (("y", "a*x"), True)):
        proof = LinearProof.of(problem_of("exp(a*x)", *constraints).sample(slice(0, 2), slice(0, 1)), METER)
        assert proof.sums.has_affine_constraints == proof.vanishes("kappa_hess_c") == flat


def test_a_variance_vanishes_only_if_no_link_has_a_part_in_it():
    proof = LinearProof.of(problem_of("x^2", "y", "a*x"), METER)
    keys = ("gamma_f", "gamma_c", "gamma_grad_c", "gamma_hess_c", "kappa_grad_f", "kappa_hess_f")
    assert [key for key in keys if proof.vanishes(key)] == ["gamma_f", "gamma_hess_c"]


@pytest.mark.parametrize(
    ("key", "limit", "x"), [("kappa_grad_f", 0.01, 1), ("kappa_grad_f", 1, 1.1), ("beta", 1, 1)]
)
def test_a_value_is_attained_only_at_a_point_that_counts(key, limit, x):
    """At the hint ‖c‖ = 0.2 and ‖∇L‖ is no less. At the centre both are 0."""
    proof = LinearProof.of(problem_of("(y - 0.5)^2", "a*(x - 1)", max_violation=limit), METER)
    search = proof.bound(key, (1.1, 0.5), 0.1)
    assert search.at == pytest.approx((x, 0.5))
    assert key != "beta" or search.floor < -2 < search.at_most


def test_terms_on_different_rows_are_not_one_model(build):
    x, a = sympy.symbols("x a", real=True)
    terms = build("poisson").objective
    formulas = [SymbolicTerms([sympy.exp(a * x)], [x], {a: column}) for column in DATA.values()]
    for pair in (formulas, [terms.take(slice(0, 9)), terms.take(slice(9, 18))]):
        with pytest.raises(UnsupportedError, match="not formulas on the same rows"):
            EnclosedModel.of(*pair)


def test_an_index_ranges_between_its_values_at_two_corners(build):
    problem = build("poisson")
    (vectors,), region = problem.objective.design.matrices, problem.region
    middle, reach = region.centre @ vectors, region.width / 2 @ np.abs(vectors)
    found = index_ranges(problem.objective, region)[0]
    assert [found.lower, found.upper] == pytest.approx(np.array([middle - reach, middle + reach]))

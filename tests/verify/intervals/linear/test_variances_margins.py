"""Each side of a linear model's variance, where a wrong end or a wrong norm would put it past the truth."""

from types import SimpleNamespace

import numpy as np
import pytest

from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.design import EnclosedDesign
from verify.intervals.linear.model import EnclosedModel, Links
from verify.intervals.linear.points import Means
from verify.intervals.linear.variances import SquaredDeviation, _spectral_floor, _taylor_terms, variance_at
from verify.runtime.budget import Budget

METER, X = Meter(Budget(None)), np.array([0.5, 0.25])
DATA = {"a": np.array([2.0, 3.0, -4.0]), "b": np.array([4.0, -2.0, 3.0])}


def terms_of(*links):
    return from_formulas("x", links, ["x", "y"], DATA).constraints


def links_at(terms, x):
    model = EnclosedModel.of(terms)
    return Links.at(model, EnclosedDesign(model.design, model.errors), x, METER)


def squared_deviations(terms, x, order):
    """Each row's, in the spectral norm."""
    deviations = (terms.per_row(x, order) - terms.mean(x, order)).reshape(terms.rows, -1, terms.n)
    return np.linalg.norm(deviations, 2, axis=(1, 2)) ** 2


@pytest.mark.parametrize(("links", "order"), [(("a*x", "b*y"), 1), (("(a*x + b*y)^3",), 2)])
@pytest.mark.parametrize("width", [0, 0.01])
def test_the_variance_of_a_matrix_is_held_in_the_spectral_norm(links, order, width):
    terms = terms_of(*links)
    found = variance_at(
        Means(EnclosedModel.of(terms), Interval(X, X + width), METER), range(len(links)), order
    )
    for x in (X, X + width):
        truth = squared_deviations(terms, x, order).mean()
        assert truth / 2 < found.lower <= truth * (1 + 1e-14) and truth <= found.upper


def test_the_floor_does_not_grow_with_the_length_of_its_direction():
    terms = terms_of("(a*x + b*y)^3")
    links = links_at(terms, Interval(X))
    parts = [SquaredDeviation(links, 0, 2, Interval(terms.mean(X, 2)[0]))]
    floor = _spectral_floor(links, parts, 2, Interval([3.0, 4.0]))
    assert (floor <= squared_deviations(terms, X, 2)).all()


def test_a_deviation_from_a_mean_that_is_known_roughly_holds_both_of_its_ends():
    """The rows' gradients are (a, 0), so a mean (0, z) is at the squared distance a² + z²."""
    links = links_at(terms_of("a*x"), Interval(X))
    found = SquaredDeviation(links, 0, 1, Interval([0.0, 1.0], [0.0, 2.0])).derivative(links)
    assert (found.lower <= DATA["a"] ** 2 + 1).all() and (found.upper >= DATA["a"] ** 2 + 4).all()


def test_a_row_keeps_its_whole_theta_or_else_its_greatest_value():
    """Both rows have φ(0) = 0, θ = 1 and φ ≤ 1. The second reaches so far that θt² says less."""
    ranges = SimpleNamespace(
        centre=None, reach=[np.array([1.0, 9.0])], remainder=lambda _: Interval(np.ones(2))
    )
    constant, _, quadratic = _taylor_terms(
        ranges, lambda *_: Interval(np.zeros(2)), Interval(np.ones(2)), [0]
    )
    assert constant[()].upper.tolist() == [0, 1]
    assert quadratic[0, 0].upper[0] >= 1 and quadratic[0, 0].upper[1] == 0

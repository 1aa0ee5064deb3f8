import numpy as np
import pytest
from scipy.optimize import minimize

from theory.region import Ball, Region
from verify.search.ascent import ascended, edge_points
from verify.search.domain import Domain, NormLimit
from verify.search.walkers import descended

N = 30
GENERATOR = np.random.default_rng(0)
PULL, SQUEEZE = GENERATOR.standard_normal(N), np.diag(np.geomspace(0.1, 30, N))
BALL = Ball.about(np.zeros(N), 1.0)


def test_on_a_ball_the_ascent_finds_the_largest_eigenvalue():
    stretch, domain, anchors = np.r_[np.ones(N - 1), 3.0], Domain.box(BALL), np.zeros((2, N))
    starts = edge_points(domain, anchors, seed=0)
    ends, heights = ascended(lambda x: x**2 @ stretch, lambda x: 2 * x * stretch, domain, starts, anchors, 20)
    assert heights == pytest.approx(3, rel=1e-3)
    assert BALL.contains(ends).all()


@pytest.mark.parametrize("region", [BALL, Region(-np.ones(N) / 3, np.ones(N) / 3)], ids=["ball", "box"])
def test_within_a_thin_limit_it_comes_as_high_as_slsqp(region):
    limit = NormLimit(lambda x: x @ SQUEEZE, lambda x: np.tile(SQUEEZE, (len(x), 1, 1)))
    domain, centre = Domain.box(region).where(limit), np.zeros((1, N))
    ends, heights = ascended(
        lambda x: x @ PULL, lambda x: np.tile(PULL, (len(x), 1)), domain, centre, centre, 8
    )
    limits = [lambda x: 1 - np.sum((x @ SQUEEZE) ** 2), *([lambda x: 1 - x @ x] if region is BALL else [])]
    best = minimize(
        lambda x: -x @ PULL,
        centre[0],
        bounds=list(zip(region.lower, region.upper, strict=True)),
        constraints=[{"type": "ineq", "fun": each} for each in limits],
        options={"maxiter": 500},
    )
    assert domain.contains(ends).all()
    assert heights[0] == pytest.approx(-best.fun, rel=0.01)


def test_each_newton_walker_solves_its_own_equation_or_stops_at_the_edge():
    squares = np.array([2.0, 3.0, 100.0])
    ends, merits = descended(
        lambda x, walkers: np.abs(x[:, 0] ** 2 - squares[walkers]),
        lambda x, walkers: (squares[walkers, None] - x**2) / (2 * x),
        Region([0.1], [4.0]),
        np.ones((3, 1)),
        30,
    )
    assert ends[:, 0] == pytest.approx([2**0.5, 3**0.5, 4])
    assert merits == pytest.approx([0, 0, 84], abs=1e-12)

import numpy as np
import pytest
from scipy.optimize import minimize

from theory.region import Ball, Region
from verify.search.ellipsoids import farthest_in_ellipsoids

N = 4
REGIONS = {"ball": Ball.about([1.0] * N, 2.0), "box": Region(np.full(N, -1.0), np.arange(2.0, 2 + N))}


@pytest.mark.parametrize("region", REGIONS.values(), ids=REGIONS)
@pytest.mark.parametrize("heights", [(1,), (N + 1,), (2, N + 1)], ids=str)
def test_the_farthest_point_is_slsqps(region, heights):
    generator = np.random.default_rng(0)
    x, direction = np.full(N, 0.7), generator.normal(size=N)
    limits = [(generator.uniform(-0.2, 0.2, k), generator.normal(size=(k, N))) for k in heights]

    def room(z):
        in_ball = [4 - np.square(z - 1).sum()] if isinstance(region, Ball) else []
        return [1 - np.square(value + slope @ (z - x)).sum() for value, slope in limits] + in_ball

    bounds = list(zip(region.lower, region.upper, strict=True))
    best = minimize(lambda z: -direction @ z, x, bounds=bounds, constraints={"type": "ineq", "fun": room})
    found = farthest_in_ellipsoids(region, x, direction, limits)
    assert best.success and min(room(best.x)[: len(limits)]) < 1e-5
    assert min(room(found)) > -0.05
    assert direction @ (found - x) == pytest.approx(direction @ (best.x - x), rel=0.02)

import numpy as np
import pytest

from theory.errors import InputError
from theory.region import Ball, Region

BALL = Ball.about(np.linspace(-300, 700, 95), 0.1)


@pytest.mark.parametrize("region", [BALL, Region(BALL.lower, BALL.upper)])
def test_the_points_that_a_region_makes_lie_in_it(region):
    generator = np.random.default_rng(0)
    directions = generator.standard_normal((500, 95))
    inner = region.from_cube(generator.uniform(size=(500, 95)))
    edge = region.farthest(directions)
    assert region.contains(np.vstack([inner, edge, region.nearest(region.centre + directions)])).all()
    assert (region.nearest(inner) == inner).all()
    assert (np.vecdot(edge - inner, directions) > 0).all()


def test_a_ball_leaves_out_the_corners_of_its_box():
    assert not BALL.contains(BALL.upper)
    assert np.linalg.norm(BALL.nearest(BALL.upper) - BALL.centre) == pytest.approx(0.1)


@pytest.mark.parametrize("radius", [0, -1, np.inf, 1e-12])
def test_a_radius_that_makes_no_ball_is_refused(radius):
    with pytest.raises(InputError, match="radius"):
        Ball.about([1e3, 1.0], radius)

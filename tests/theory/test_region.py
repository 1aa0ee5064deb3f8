import numpy as np
import pytest

from theory.errors import InputError
from theory.region import Ball, Ellipsoid, Region

BALL = Ball.about(np.linspace(-300, 700, 95), 0.1)
UNITS = np.geomspace(1e-6, 1e3, 95)
ELLIPSOID = Ellipsoid.about(UNITS, UNITS[:, None] * np.random.default_rng(1).normal(0, 0.01, (95, 95)))
REGIONS = [BALL, Region(BALL.lower, BALL.upper), ELLIPSOID]


@pytest.mark.parametrize("region", REGIONS)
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


@pytest.mark.parametrize("region", REGIONS)
def test_units_are_the_coordinates_along_the_axes(region):
    units, slopes = np.random.default_rng(0).standard_normal((2, 7, 95))
    steps = region.to_steps(units)
    assert steps == pytest.approx(units @ region.axes.T)
    assert region.to_units(steps) == pytest.approx(units)
    assert np.vecdot(region.unit_slopes(slopes), units) == pytest.approx(np.vecdot(slopes, steps))
    edge = units / np.linalg.norm(units, axis=1, keepdims=True) if region.is_round else np.sign(units)
    assert region.to_units(region.farthest(region.normals(units)) - region.centre) == pytest.approx(edge)


def test_an_ellipsoid_lies_between_its_ball_and_its_box():
    turned = Ellipsoid.about([1, 2], np.array([[0.6, -0.8], [0.8, 0.6]]) * [5, 0.01])
    assert 0.01 * (1 - 1e-9) < turned.radius < 0.01
    assert turned.upper - turned.centre == pytest.approx(np.hypot([3, 4], [0.008, 0.006]))
    assert turned.contains([[3.9, 5.87], [3.9, 5.9]]).tolist() == [True, False]
    assert turned.scaled(3).radius == pytest.approx(0.03)


@pytest.mark.parametrize("axes", [np.eye(3), np.ones((2, 2)), np.diag([1, np.nan]), np.diag([1e-12, 1])])
def test_axes_that_make_no_ellipsoid_are_refused(axes):
    with pytest.raises(InputError, match="ellipsoid"):
        Ellipsoid.about([1e3, 1.0], axes)

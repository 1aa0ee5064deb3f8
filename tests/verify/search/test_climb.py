import numpy as np
import pytest

from theory.region import Region
from verify.search.climb import maximise, minimise
from verify.search.domain import Domain
from verify.search.staged import followed_down


def box(n):
    return Domain.box(Region([-1] * n, [1] * n))


def test_the_highest_of_many_peaks_is_found():
    found = maximise(lambda x: np.cos(20 * (x - 0.3)).sum(axis=1) - np.square(x - 0.3).sum(axis=1), box(2))
    assert found.estimate == pytest.approx(2, rel=1e-8)
    assert found.at == pytest.approx((0.3, 0.3), abs=1e-4)


def test_a_set_too_small_to_hit_is_found_and_searched_to_its_edge():
    ball = box(5).where(lambda x: np.linalg.norm(x - 0.5, axis=1) / 0.01 - 1)
    found = maximise(lambda x: (x - 0.5).sum(axis=1), ball)
    assert found.estimate == pytest.approx(0.01 * np.sqrt(5), rel=1e-4)
    assert ball.contains(np.array([found.at]))


def test_an_empty_set_has_no_estimate():
    assert maximise(lambda x: x[:, 0], box(2).where(lambda x: 1 + x[:, 0] ** 2)).estimate is None


def test_undefined_values_are_passed_over():
    assert minimise(lambda x: np.sqrt(x[:, 0]) + 1, box(1)).estimate == pytest.approx(1, abs=1e-2)


@pytest.mark.parametrize(
    ("function", "vanishes"),
    [
        (lambda x: np.linalg.norm(x - 0.123, axis=1), True),
        (lambda x: 1e12 * np.abs(x[:, 0] - x[:, 1] ** 2), True),
        (lambda x: np.square(x - 0.123).sum(axis=1), True),
        (lambda x: np.linalg.norm(x - 0.123, axis=1) + 1e-7, False),
        (lambda x: np.exp(40 * x[:, 0]), False),
    ],
)
def test_a_zero_is_told_from_a_small_value_at_any_scale(function, vanishes):
    assert followed_down(function, box(2), minimise(function, box(2)), seed=0)[1] == vanishes

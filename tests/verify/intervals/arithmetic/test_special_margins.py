"""The rounding allowances and the guards of the special functions, each where nothing else covers for it."""

import math

import pytest
from flint import arb, ctx

from theory.numerics.linalg import EPSILON
from theory.terms import normal
from verify.intervals.arithmetic import special
from verify.intervals.arithmetic.interval import Interval


@pytest.fixture(autouse=True)
def precision(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 300)


def holds(interval, value):
    return arb(float(interval.lower)) <= value <= arb(float(interval.upper))


@pytest.mark.parametrize("share", [0.4, 0.6], ids=["down", "up"])
def test_log_sum_exp_of_many_terms_that_all_round_one_way(share):
    small = math.log(share * EPSILON)
    found = special.log_sum_exp([Interval(0.0), *[Interval(small)] * 300])
    assert holds(found, (1 + 300 * arb(small).exp()).log())


def test_log_sum_exp_of_a_point_and_an_interval():
    assert holds(special.log_sum_exp([Interval(0.0), Interval(0.0, 1.0)]), (1 + arb(1).exp()).log())


@pytest.mark.parametrize("u", [-2.5, -4.0])
def test_the_left_tail_on_an_interval_narrower_than_the_rounding_of_its_ratios(u):
    slope = (-(arb(u) ** 2) / 2).exp() / (2 * arb.pi()).sqrt() / ((-u / arb(2).sqrt()).erfc() / 2)
    assert holds(special._left(Interval(u, math.nextafter(u, 0)), 1), slope)


@pytest.mark.parametrize("k", [2, 3])
def test_an_interval_that_meets_any_part_of_a_turning_stretch_takes_its_range(k, monkeypatch):
    monkeypatch.setattr(special, "_turning_stretches", lambda k: [(Interval(0.0, 1.0), Interval(-9.0, 9.0))])
    found = special.log_normal_cdf(Interval([-1, 0.4, 0.5, 2], [0.5, 0.6, 2, 3]), k)
    assert (found.lower == -9).tolist() == (found.upper == 9).tolist() == [True, True, True, False]


def test_the_turning_stretches_cover_all_that_is_not_shown_to_be_monotone(monkeypatch):
    """The second derivative is made u itself. Right of the tail, the sign of its slope is left unknown."""

    def piece(least_slope):
        return lambda u, k: u if k == 2 else Interval(least_slope + 0 * u.lower, 1 + 0 * u.lower)

    monkeypatch.setattr(special, "_left", piece(1.0))
    monkeypatch.setattr(special, "_right", piece(-1.0))
    stretches = special._turning_stretches.__wrapped__(2)

    def ranges_at(u):
        return [values for stretch, values in stretches if stretch.lower <= u <= stretch.upper]

    assert ranges_at(-1e8) and ranges_at(31) and not ranges_at(-3)
    for u in (normal.TAIL, 0, 30 - 1e-9):
        assert any(values.lower <= u <= values.upper for values in ranges_at(u))

"""The elementary functions hold the truth even with a library that errs as much as they assume it may."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx

from theory.numerics.linalg import EPSILON
from verify.intervals.arithmetic import elementary
from verify.intervals.arithmetic.interval import Interval

NEAREST_TO_A_POLE = 6381956970095103 * 2.0**797


@pytest.fixture(autouse=True)
def precision(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 1200)


def holds(interval, value):
    return arb(float(interval.lower)) <= value <= arb(float(interval.upper))


def shifted(name, sign):
    """A function that is exact but for the largest shift of its argument that is allowed."""

    def library(u):
        shift = sign * min(abs(float(u)) * 2.0**-100, 2.0**-70)
        return np.float64(float(getattr(arb(float(u)) + shift, name)()))

    return library


@pytest.mark.parametrize("sign", [-1, 1])
def test_two_library_calls_and_four_roundings_may_all_err_one_way(sign):
    error = sign * (2 * elementary.LIBRARY_ULPS + 4) * EPSILON
    identity = elementary._increasing(lambda u: u * (1 + error) + sign * 8 * math.ulp(0.0))
    for u in (-1.0, 0.0, 1e-320, 1.0):
        assert holds(identity(Interval(u)), arb(u))


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("u", [-math.tau, -math.pi, math.pi, math.tau])
def test_a_wave_allows_for_a_shift_at_either_end(u, sign):
    for x in (Interval(u), Interval(u, u + 1), Interval(u - 1, u)):
        assert holds(elementary._wave(shifted("sin", sign), 0.25, x), arb(u).sin())


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("u", [-NEAREST_TO_A_POLE, NEAREST_TO_A_POLE])
def test_the_tangent_allows_for_a_shift_away_from_its_pole(u, sign, monkeypatch):
    monkeypatch.setattr(np, "tan", shifted("tan", sign))
    assert holds(elementary.tan(Interval(u)), arb(u).tan())


def test_the_turns_of_large_arguments_are_held():
    for u in np.random.default_rng(0).uniform(-1e11, 1e11, 20):
        assert holds(Interval(*elementary._turns(Interval(u), math.tau)), arb(u) / (2 * arb.pi()))


def test_the_turns_survive_the_subtraction_of_a_phase():
    lower, upper = elementary._turns(Interval(-1e-20, 1e-20), 1.0)
    assert Fraction(float(lower - 0.75)) <= Fraction(-1e-20) - Fraction(3, 4)
    assert Fraction(float(upper - 0.75)) >= Fraction(1e-20) - Fraction(3, 4)
    assert elementary._meets((np.array(1.25), np.array(1.25)), 0.25)


def test_the_unit_step_may_take_any_value_at_zero():
    for x in (Interval(0.0), Interval(0.0, 1.0), Interval(-1.0, 0.0)):
        step = elementary.heaviside(x)
        assert (step.lower, step.upper) == (0, 1)

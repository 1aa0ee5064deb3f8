"""Branch and bound with a Taylor model of each box."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from theory.constants import Bound, Morse
from theory.geometry import Geometry
from theory.region import Ball, Region
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all
from verify.intervals.taylor.proof import TaylorProof
from verify.routing import Prover, Turn
from verify.runtime.budget import Budget

FREE = Budget(None)
CENTRE = np.array([95, 0.0105, 100, 105, 22])
HALF_WIDTH = np.array([0.25, 5e-5, 0.3, 1.0, 0.08])
"""The peak's position is far less well known than the rest."""


@cache
def peak():
    generator, rows = np.random.default_rng(0), 400
    t = generator.uniform(0, 250, rows)
    counts = 95 * np.exp(-0.0105 * t) + 100 * np.exp(-(((t - 105) / 22) ** 2)) + generator.normal(size=rows)
    residual = "(level*exp(-decay*t) + a*exp(-((t - m)/s)^2) - counts)"
    names, data = ["level", "decay", "a", "m", "s"], {"t": t, "counts": counts}
    problem = from_formulas(f"{residual}^2/2", [f"(t > 100)*{residual}"], names, data)
    return replace(problem, region=Region(CENTRE - HALF_WIDTH, CENTRE + HALF_WIDTH))


def beta_of(problem, work=4.0):
    schedule, unknown = Schedule(FREE), Morse(1e9, Bound(None, None), None, False)
    return certify_all(problem, {}, unknown, schedule, work, [Turn(Prover.TAYLOR)])[1], schedule.work


def on_grid(region, levels):
    return region.from_cube(np.array(list(product(np.linspace(0, 1, levels), repeat=5))))


def test_beta_is_proved_on_a_box_too_wide_for_one_model():
    problem = peak()
    assert min(TaylorProof.of(problem, Meter(FREE)).ceilings("beta")) > 0
    morse, work = beta_of(problem)
    least = Geometry(problem, on_grid(problem.region, 4)).min_curvature.min()
    assert morse.beta.estimate / 2 <= morse.beta.lower <= least
    assert morse.definite and morse.definite_proved and "far more work" in morse.beta.note
    assert 0 < work < 2


def test_a_box_with_an_indefinite_part_gets_no_beta_within_its_work():
    wide = Region(CENTRE - HALF_WIDTH, CENTRE + HALF_WIDTH * [1, 1, 1, 30, 1])
    problem = replace(peak(), region=wide)
    assert Geometry(problem, on_grid(wide, 3)).curvatures.min() < 0
    morse, work = beta_of(problem, work=0.5)
    assert morse.beta.lower is None and not morse.definite_proved
    assert 0.5 <= work < 0.7


@pytest.mark.parametrize(("region", "work"), [(Ball.about(CENTRE, 1.0), 4.0), (None, 0.01)])
def test_a_ball_is_not_split_nor_a_box_whose_models_cost_too_much(region, work):
    morse, spent = beta_of(replace(peak(), region=region or peak().region), work)
    assert morse.beta.lower is None and spent == 0

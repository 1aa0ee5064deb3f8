import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.schedule import TheoremTolerance, Tolerance, plan, sample_sizes
from theory.constants import Constants
from theory.errors import InputError
from theory.readings import Reading

FINAL = Tolerance(1e-6, 1e-5)


def sizes(stages):
    return [(stage.objective_size, stage.constraint_size) for stage in stages]


def test_the_last_stage_is_the_full_sample():
    assert sample_sizes(64, 2, 2048) == [64, 128, 256, 512, 1024, 2048]
    assert sample_sizes(60, 2, 1000) == [60, 120, 240, 480, 960, 1000]
    assert sample_sizes(2048, 2, 2048) == [2048]


def test_a_fractional_factor_is_taken_as_typed():
    assert math.ceil(1.1 * 50) == 56
    assert sample_sizes(50, 1.1, 62) == [50, 55, 61, 62]


@given(st.integers(1, 500), st.floats(1.01, 20), st.integers(500, 10**6))
def test_sizes_rise_strictly_to_the_end(p1, theta, rows):
    ladder = sample_sizes(p1, theta, rows)
    assert (ladder[0], ladder[-1]) == (p1, rows)
    assert ladder == sorted(set(ladder))


def test_objective_and_constraints_grow_separately(noisy_line):
    assert sizes(plan(noisy_line, (100, 10), (2, 3), FINAL)) == [(100, 10), (200, 30), (200, 90), (200, 200)]


def test_the_default_factor_is_two_once_p1_is_given(noisy_line):
    assert sizes(plan(noisy_line, 50, None, FINAL)) == [(50, 50), (100, 100), (200, 200)]
    assert sizes(plan(noisy_line, None, 2, FINAL)) == [(100, 100), (200, 200)]
    assert sizes(plan(noisy_line, None, None, FINAL)) == [(200, 200)]


def test_tolerances_43(noisy_line):
    first, last = plan(noisy_line, 100, 2, FINAL)
    assert first.tolerance.epsilon == pytest.approx(1e-6 * math.sqrt(200 * 100 / 100**2 + 1))
    assert last.tolerance == FINAL


def test_tolerances_46_fall_back_where_they_vanish(noisy_line):
    only_c_varies = Constants(1, 1, 1, 1, 1, 0, 0.25, 0, 0, 0, 0)
    first, last = plan(noisy_line, 100, 2, FINAL, TheoremTolerance(only_c_varies))
    assert first.tolerance.epsilon == pytest.approx(0.5 * math.sqrt(2))
    assert first.tolerance.zeta == FINAL.zeta
    assert last.tolerance == FINAL


def test_tolerances_46_take_the_xi_of_their_own_reading(noisy_line):
    only_c_varies = Constants(1, 1, 1, 1, 1, 0, 0.25, 0, 0, 0, 0)
    first, *_ = plan(noisy_line, 40, 2, FINAL, TheoremTolerance(only_c_varies, Reading.SHARP))
    assert first.tolerance.epsilon == pytest.approx(0.5 * math.sqrt(160 / 40))


def test_a_function_gets_the_papers_xi(noisy_line):
    first, *_ = plan(noisy_line, 40, 2, FINAL, lambda xi, final: Tolerance(xi, xi))
    assert first.tolerance.epsilon == pytest.approx(math.sqrt(200 * 160) / 40)


def test_a_list_of_tolerances(noisy_line):
    own = Tolerance(0.1, 0.2)
    assert [stage.tolerance for stage in plan(noisy_line, 100, 2, FINAL, [own])] == [own, FINAL]
    with pytest.raises(InputError, match="2 stage tolerances"):
        plan(noisy_line, 100, 2, FINAL, [own, own])


@pytest.mark.parametrize(
    ("p1", "theta", "cause"),
    [(0, 2, "p1"), (2.5, 2, "p1"), (201, 2, "200 rows"), (5, 1, "theta"), (None, math.nan, "theta")],
)
def test_bad_schedules_are_refused(noisy_line, p1, theta, cause):
    with pytest.raises(InputError, match=cause):
        plan(noisy_line, p1, theta, FINAL)


def test_a_factor_too_near_one_is_refused_at_once():
    with pytest.raises(InputError, match="stages"):
        sample_sizes(1, 1 + 1e-9, 10**9)

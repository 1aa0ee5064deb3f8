import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from theory import complexity

scales = st.floats(1e-3, 1e3)
tolerances = st.floats(1e-8, 1)


@given(st.floats(0.1, 1e4), st.floats(0.01, 3))
def test_the_corrected_count_is_the_first_that_the_contraction_allows(q, step):
    gradient, iterations = q, 0
    while gradient > 1:
        gradient, iterations = gradient * (1 - step / 6), iterations + 1
    assert abs(complexity.corrected_iterations(q, 1.0, step) - iterations) <= (math.isclose(gradient, 1))
    assert complexity.printed_iterations(q) <= iterations


@given(scales, scales, scales, scales, scales, tolerances, tolerances)
def test_67_is_never_below_the_71_that_it_comes_from(gap, a_1, a_2, slope, tau, epsilon, zeta):
    stage = complexity.FirstStage(gap, a_1, a_2, slope, 1e-4, 1e-4, tau)
    bound = complexity.first_stage_iterations(stage.u, epsilon, zeta)
    assert stage.iterations(epsilon, zeta) <= bound * (1 + 1e-12)


@given(tolerances, tolerances, scales)
def test_the_tolerances_on_f_give_those_on_the_problem(epsilon, zeta, tau):
    epsilon_f, zeta_f = complexity.fletcher_tolerances(epsilon, zeta, tau)
    assert math.sqrt(5) * epsilon_f <= epsilon * (1 + 1e-12)
    assert zeta_f + tau * epsilon_f <= zeta * (1 + 1e-12)


def test_108_by_hand():
    # The middle stages have 128 + 256 + 512 + 1024 rows and ⌈log₂(45·100·4·1025)/2⌉ = 13 iterations each;
    # the last has ⌈log₂(3√5·10·0.01·√2/(0.5·10⁻⁶))⌉ = 21.
    assert complexity.printed_later_total(2048, 64, 2, 10, 0.01, 0.5, 1e-6) == 1920 * 13 + 2048 * 21


def test_107_takes_the_larger_term():
    assert complexity.first_stage_iterations((1, 1), 0.5, 0.5) == 8
    assert complexity.first_stage_iterations((1, 1), 0.25, 0.5) == 16


def test_the_guarded_eigenstep_just_reaches_the_edge():
    _, t_2 = complexity.guarded_steps(
        0.5, 10, 1, jacobian_norm=2, multiplier_slope=1, bend=3, gradient_norm=5
    )
    assert 2 * t_2 + 3 * t_2**2 == pytest.approx(0.5 / 2)
    assert complexity.guarded_steps(0.5, 10, 1, 2, 1, 0.0, 5) == (1 / 80, 0.5 / 4)


def test_theorem_3_1s_order():
    assert complexity.generic_order([10, 20], [0.1, 0.1 / math.e], 0.5) == pytest.approx(10 * 100 + 20)

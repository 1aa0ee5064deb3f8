import math

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from theory.appendix import Basin, contraction_rate, descent_step, kappa_at, tolerance_limits
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.problem import Problem
from theory.readings import Reading
from theory.terms.symbolic import SymbolicTerms

X = x1, x2 = sympy.symbols("x1 x2")
scales = st.floats(0.1, 10)


def test_the_constants_of_the_circle():
    # For f = x₁ on 1/2 ≤ r² ≤ 3/2: y = −x₁/(2r²), so ‖∇²y‖ = 1/r³ is the largest term of (73); and σ = 2r.
    circle = Problem(SymbolicTerms([x1], X), SymbolicTerms([x1**2 + x2**2 - 1], X))
    kappa = kappa_at(Fletcher(Geometry(circle, [0.5, 0.5]), 0))
    assert kappa == pytest.approx(2**1.5)
    basin = Basin(kappa, sigma=2**0.5, beta=0.877)
    rho = basin.rho_upper(basin.delta(0.5, 0.877))
    assert (rho, basin.omega(rho)) == pytest.approx((7.2, 44.6), rel=2e-3)


def test_only_the_corrected_kappa_covers_the_objectives_hessian():
    steep = Problem(SymbolicTerms([50 * x1**2], X), SymbolicTerms([x2], X))
    origin = Fletcher(Geometry(steep, [0, 0]), 0)
    assert (kappa_at(origin, Reading.PRINTED), kappa_at(origin)) == (1, 100)


def test_symbols_and_floats_go_through_the_same_code():
    symbols, values = sympy.symbols("kappa sigma beta m", positive=True), (3.0, 0.7, 0.4, 2)
    delta = Basin(*symbols).delta(1, symbols[2]).subs(dict(zip(symbols, values, strict=True)))
    assert float(delta) == pytest.approx(Basin(*values).delta(1, 0.4))


def test_a_quadratic_function_sets_no_limit_through_its_lipschitz_constant():
    assert tolerance_limits(0.1, 1.0, 10.0, 0.0, 1.0)["lipschitz"] == math.inf
    assert descent_step(1.0, 10.0, 0.0, 1e-3, hessian_norm=8.0) == 1 / 8


@given(scales, scales, scales, scales, st.integers(1, 9))
def test_93_gives_what_the_proof_of_lemma_a4_asks_of_it(kappa, sigma, beta, lipschitz, m):
    basin, radius = Basin(kappa, sigma, beta / 2, m), 1.0
    delta = basin.delta(radius, beta)
    omega = basin.omega(basin.rho_upper(delta))
    limits = tolerance_limits(delta, beta, omega, lipschitz, radius, m)
    # Each term is the largest ε_k for one step of the proof, in which ‖∇F‖ starts below 3ω̄ε_k.
    start = {name: 3 * omega * epsilon for name, epsilon in limits.items()}
    assert start["delta"] / omega == pytest.approx(delta)  # Lemma A.3 applies at the warm start.
    assert start["radius"] == pytest.approx(radius)  # (105) keeps the iterates in the set.

    step = descent_step(basin.beta, omega, lipschitz, limits["lipschitz"], hessian_norm=10 * beta)
    path = step * start["lipschitz"] / contraction_rate(basin.beta, step)  # a geometric series
    assert basin.beta / 2 - lipschitz * path == pytest.approx(basin.beta / 3)  # (103)

    # (105) leaves no negative curvature, since ω̄ bounds the τ of one constraint.
    assert omega >= (1 + 2 / sigma) * kappa
    assert math.sqrt(m) * omega * start["omega"] == pytest.approx(basin.beta / 3)


def test_the_printed_93_does_not_depend_on_the_number_of_constraints():
    one, four = (tolerance_limits(1, 1, 1, 1, 1, m, Reading.PRINTED) for m in (1, 4))
    assert one == four == tolerance_limits(1, 1, 1, 1, 1, 1)

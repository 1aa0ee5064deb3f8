"""The measured reading of Lemmas 3.4 and 3.6, on the first of two rows, where each side is known by hand."""

from dataclasses import replace

import numpy as np
import pytest

from theory.constants import Constants
from theory.lemmas import Premises, Promise
from theory.measured import measured_xi, multipliers, residual_and_curvature
from theory.readings import Reading
from verify.checks.lemmas.adversary import Order
from verify.checks.lemmas.probe import Probe
from verify.inputs.builders import from_formulas

SIZES = np.array([1, 2])
WIDE = Constants(1.0, 1.0, 1.0, 2.0, 0.0, 1e-9, *[1e6] * 5)


def compared(objective, constraint, x=(0.0, 0.0)):
    problem = from_formulas(objective, [constraint], ["x", "y"], {"w": np.array([1.0, -1.0])})
    return Probe(problem, np.array(x)).compare([Order(np.arange(2), np.arange(2))], SIZES)


def promise(k):
    return Promise(Premises(k, 1, 2, 2), Reading.SHARP, SIZES)


@pytest.mark.parametrize(
    ("key", "deviation"), [("grad_f", 2), ("hess_f", 3), ("c", 4), ("grad_c", 5 / 2), ("hess_c", 6)]
)
def test_each_deviation_can_set_xi_but_that_of_f(key, deviation):
    seen = compared("w*(1 + 2*x + 3*x^2/2)", "2*y + w*(4 + 5*x + 6*x^2/2)")
    xi = measured_xi(seen, replace(WIDE, **{f"gamma_{key}": (deviation / 0.7) ** 2}))[0, 0]
    assert 0.7 + 1e-15 < xi < 0.7 + 1e-12  # Rounding is granted to the lemmas.
    assert measured_xi(seen, replace(WIDE, **{f"gamma_{key}": 0.0})).tolist()[0][0] == np.inf


def test_without_variance_or_deviation_xi_is_zero():
    assert measured_xi(compared("x^2 + 0*w", "y"), Constants(1.0, *[0.0] * 10)).tolist() == [[0, 0]]


@pytest.mark.parametrize(("tilt", "claimed"), [(0.33, True), (0.34, False)])
def test_the_hypothesis_is_14_with_the_samples_own_xi_and_leaves_out_the_full_sample(tilt, claimed):
    seen = compared("x^2 + y", f"y + {tilt}*w*x")
    k = Constants(1.0, 1.0, 1.0, 2.0, *[0.0] * 4, gamma_grad_c=4.0, gamma_hess_f=0.0, gamma_hess_c=0.0)
    (shift,) = multipliers(seen, promise(k))
    assert shift.hypothesis.tolist() == [[claimed, False]]
    # κ₁ = 2 and ξ = tilt/2, so κ_y ξ = (3/2)·3·2·tilt/2.
    assert (shift.measured.value[0, 0], shift.bound[0, 0]) == pytest.approx(
        (1 - 1 / (1 + tilt**2), 4.5 * tilt)
    )
    assert not multipliers(seen, promise(replace(k, sigma_min=0.0, kappa_grad_c=0.0)))[0].hypothesis.any()


def test_the_two_steps_of_lemma_3_6():
    # At x = 1 the residual and the curvature both fall from 0.8 to 0.6, and ξ = 1/2.
    seen = compared("(0.4 - w/10)*x^2", "y", (1.0, 0.0))
    k = Constants(1.0, 1.0, 1.0, 2.0, 0.0, 0.0, 0.0, 0.16, 0.0, 0.25, 0.0)
    shift, loss = residual_and_curvature(seen, promise(k))
    assert (shift.measured.value[0, 0], shift.bound[0, 0]) == pytest.approx((0.2, 2 * 0.4 / 2))
    assert (loss.measured.value[0, 0], loss.bound[0, 0]) == pytest.approx((0.2, 0.5 / 2))
    assert shift.measured.error[0, 0] > seen.residual.error[0, 0]
    assert loss.measured.error[0, 0] > seen.least_curvature.error[0, 0]
    assert len(residual_and_curvature(compared("(w/10 - 1)*x^2", "y"), promise(k))) == 1

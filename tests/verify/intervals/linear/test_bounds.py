"""Each bound over a region holds what the floating-point code attains in it."""

import numpy as np
import pytest

from theory.constants import KEYS
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear.bounds import RegionBounds
from verify.intervals.linear.constants import LinearProof, attained
from verify.intervals.linear.model import joint_models
from verify.intervals.linear.points import PointGeometry
from verify.intervals.taylor.proof import TaylorProof
from verify.runtime.budget import Budget

METER = Meter(Budget(None))
SLACK = 1e-10


def whole(problem, kind=LinearProof):
    return kind.of(problem, METER, np.inf)


def test_no_constant_passes_its_ceilings(name, build, spread):
    problem = build(name, ball=len(name) % 3 == 0, squeezed=len(name) % 3 == 1)
    proof, x = whole(problem), spread(problem, 12)
    point = PointGeometry(joint_models(problem), x[0], METER)
    for key in KEYS:
        values = POINTWISE[key](Geometry(problem, x)) * (-1 if key == "sigma_min" else 1)
        slack, at_point = 1e-7 * np.abs(values).max(), attained(key, point)
        assert values.max() - slack <= min(proof.ceilings(key)), key
        assert at_point.lower - slack <= values[0] <= at_point.upper + slack, key


@pytest.mark.parametrize("turn", range(3))
def test_every_step_towards_beta_holds(name, turn, build, spread):
    """The last bound has room to spare, in which a wrong step could hide.

    Each model is tried on a box, a ball and an ellipsoid, and on one of them by a Taylor model.
    """
    shape = [{"size": 0.02}, {"size": 0.2, "ball": True}, {"size": 0.1, "squeezed": True}][turn]
    kind = TaylorProof if turn == len(name) % 3 and name != "barely smooth" else LinearProof
    problem = build(name, **shape)
    sums, local = whole(problem, kind).sums, Geometry(problem, spread(problem))
    d, factors = local.x - sums.region.centre, np.append(1.0, np.linspace(-0.7, 0.9, problem.m))
    hessians = local.hess_f + np.einsum("j,pjab->pab", factors[1:], local.hess_c)
    gradients = local.grad_f + factors[1:] @ local.jacobian
    negatives, scale = int((local.curvatures[0] < 0).sum()), 1 / np.sqrt(np.abs(hessians[0].diagonal()))

    for second_order in (False, True):
        for sign in (1, -1):
            below = sums.below_hessian(Interval(sign * factors), second_order)
            slopes = sums.third(Interval(sign * factors)) if second_order else None
            model = below.ball[0] + (0 if slopes is None else np.einsum("pj,jab->pab", d, slopes.ball[0]))
            excess = (sign * hessians - model) * scale * scale[:, None]
            doubt = np.linalg.norm(below.ball[1] * scale * scale[:, None])
            assert np.linalg.eigvalsh(excess).min() >= -doubt - SLACK
        for quick in (False, True):
            bounds = RegionBounds(sums, second_order, quick)
            least = np.linalg.eigvalsh(hessians).min(axis=0)
            assert all(bounds.lowest(Interval(factors), skip=k) <= least[k] + SLACK for k in (0, 2))
            gradient, norms = bounds.gradient(factors), np.linalg.norm(gradients, axis=1)
            assert gradient.norm.lower <= norms.min() <= norms.max() <= gradient.norm.upper
            w = gradients - gradient.centre.ball[0]
            assert np.einsum("pa,ab,pb->p", w, np.linalg.inv(gradient.envelope.ball[0]), w).max() <= 1 + 1e-6
            shifts = (local.y - bounds.multipliers) @ bounds.turn
            assert ((bounds.shifts.lower <= shifts) & (shifts <= bounds.shifts.upper)).all()
            beta = min(bounds.curvatures(negatives))
            assert beta <= np.abs(local.curvatures).min() + SLACK
            assert beta <= 0 or ((local.curvatures < 0).sum(axis=1) == negatives).all()


def test_on_a_small_box_beta_is_proved_with_its_own_inertia_and_no_other(name, build):
    problem = build(name, size=0.002)
    curvatures, proof = Geometry(problem, problem.region.centre).curvatures, whole(problem)
    for negatives in range(problem.n - problem.m + 1):
        proof.negatives = negatives
        beta = -min(proof.ceilings("beta"))
        if negatives == (curvatures < 0).sum():
            assert beta > 0.7 * np.abs(curvatures).min()
        else:
            assert beta <= 0

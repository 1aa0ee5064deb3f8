"""Our proofs and the checker's share no code, so on random problems each is a test of the other.

`-m slow` runs many more. A failure prints the problem's keys.
"""

import contextlib
import random

import numpy as np
import pytest

from tests.verify.certificate.folders import read, study_at, study_of, written
from tests.verify.differential.trees import draw
from theory.errors import InputError
from theory.geometry import Geometry
from verify.certificate import check
from verify.certificate.check import MINIMA
from verify.inputs.builders import from_formulas
from verify.intervals import certify

LOSSES = ["softplus(t) - y*t", "exp(t) - y*t", "log(cosh(t - y))", "-lognormcdf((2*y - 1)*t)", "sin(t + y)"]
RIDGES = ["0.3*dot(w, w)", "sum(cosh(w))", "dot(w, w) + w[1]*w[2]^2/3"]
CONSTRAINTS = [
    "g*(sigmoid(t) - 0.4)",
    "(1 - g)*(exp(t) - 1.2)",
    "w[1] + tanh(t)*a/2",
    "dot(w, w) - 1 + y*t/9",
]
TIGHT = ("sigma_min", "kappa_grad_f", "kappa_grad_c", "kappa_hess_f", "kappa_hess_c", "gamma_f", "gamma_c")
"""The checker's bounds on these close in on the value as the region shrinks to a point."""


def seeds(quick, count):
    return [pytest.param(seed, marks=[pytest.mark.slow] if seed >= quick else []) for seed in range(count)]


def linear_model(seed):
    """The keys of a problem, and those of its region."""
    rng, n = random.Random(seed), 5
    data = {name: [round(rng.gauss(0, 1), 2) for _ in range(12)] for name in "abcd"}
    data |= {name: rng.sample([0, 1] * 6, 12) for name in "yg"}
    keys = {
        "objective": f"{rng.choice(LOSSES)} + {rng.choice(RIDGES)}",
        "variables": [f"w[{n}]"],
        "data": data,
    }
    keys |= {"constraints": rng.sample(CONSTRAINTS, (seed + 1) % 3), "alpha": rng.choice([0.5, 50])}
    keys["definitions"] = {"t": "w[1] + a*w[2] + b*w[3] + (c - mean(c))*w[4]/std(c) + d*w[5] + g/4"}
    centre, half = [rng.uniform(-0.5, 0.5) for _ in range(n)], rng.choice([0.003, 0.02, 0.1, 0.4])
    box, ball = {"region": [(x - half, x + half) for x in centre]}, {"centre": centre, "radius": half}
    return keys, rng.choice([box, ball])


def checked_constants(keys):
    return written(study_at(from_formulas(**keys)))[0]["claims"]["constants"]


@pytest.mark.parametrize("seed", seeds(1, 90))
def test_neither_bound_excludes_what_the_other_finds(seed, monkeypatch):
    monkeypatch.setattr(certify, "USUAL_WORK", 0.03)
    keys, region = linear_model(seed)
    study = study_of(from_formulas(**keys, **region), solved=False, constants=True)
    ours, theirs = study.constants | {"beta": study.morse.beta}, checked_constants(keys | region)
    assert len(theirs) >= 5
    for key, side in theirs.items():
        bound, sign = ours[key], -1 if key in MINIMA else 1
        attained = [bound.estimate, bound.upper if key in MINIMA else bound.lower]
        assert all(sign * (side - value) >= 0 for value in attained if value is not None), (key, keys, region)
    key = random.Random(seed).choice([key for key in TIGHT if key in ours])
    there = checked_constants(keys | {"centre": ours[key].at, "radius": 1e-8})[key]
    if key in MINIMA:  # A claim has four digits.
        assert (ours[key].lower or 0) <= there * 1.002, (key, keys, region)
    else:
        assert ours[key].upper >= there / 1.002, (key, keys, region)


@pytest.mark.parametrize("first", seeds(1, 12))
def test_the_steps_towards_beta_hold_at_points_of_the_region(first):
    """The multipliers lie in the checker's box, and a Hessian is above its floor of either order."""
    enclosed = 0
    for seed in range(6 * first, 6 * first + 6):
        keys, region = linear_model(seed)
        problem, generator = from_formulas(**keys, **region), np.random.default_rng(seed)
        document, table = written(study_at(problem))
        points = Geometry(problem, problem.region.farthest(generator.normal(size=(200, problem.n))))
        with check.ctx.workprec(check.PRECISION), contextlib.suppress(ZeroDivisionError):  # of unproved rank
            model = check.LinearModel(read(document, table))
            for second_order in (False, True):
                model.certificate.hints["second_order"] = second_order
                floor = np.array(model.floor(model.links[0], model.plains[0]).tolist(), dtype=float)
                assert np.linalg.eigvalsh(points.hess_f - floor).min() > -1e-12, (keys, region)
            box = model.multipliers() if problem.m else []
            for y in points.y[points.residual <= problem.alpha].tolist():
                assert all(map(check.arb.contains, box, y)), (keys, region)
                enclosed += len(box)
    assert enclosed


@pytest.mark.parametrize("seed", seeds(1, 40))
@pytest.mark.parametrize("kind", ["plain", "linear"])
def test_the_checker_confirms_each_minimiser_that_we_prove(kind, seed):
    for attempt in range(10):
        keys = draw(seed + 1000 * attempt, kind).keys()
        try:
            study = study_of(from_formulas(**keys))
        except InputError:
            continue
        if (ours := study.record["solve"]["minimiser"])["proved"]:
            break
    certificate = written(study)
    assert ours["proved"] and certificate, (study.record["certificate"], keys)
    # The minimiser lies as near to the hinted centre as the checker's radii reach beyond that.
    claim, centre = certificate[0]["claims"]["minimiser"], certificate[0]["hints"]["centre"]
    distance = np.abs(np.subtract(claim["x"], centre[: len(claim["x"])]))
    assert (2 * distance - claim["radii"] <= ours["radii"]).all() and max(claim["radii"]) < 1e-3, keys

"""However the rows are stored, cut into blocks, shared among threads or carried, the sums are the same."""

import pickle
from functools import cache

import numpy as np
import pytest

from solvers import solve
from theory.constants import KEYS, keys_for
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from theory.terms.linear import design, vectors
from verify.checks.minimiser import prove_minimiser
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.linear import row_sums
from verify.intervals.linear.constants import LinearProof
from verify.runtime.budget import Budget

ROWS = 200


def regression(scale=1.0, unit=1.0):
    """Two indices, each with its own rare indicators."""
    generator = np.random.default_rng(0)
    data = {"a": unit * generator.normal(size=ROWS), "y": generator.integers(2, size=ROWS)}
    data |= {f"{name}{j}": unit * (generator.random(ROWS) < 0.08) for name in "gh" for j in range(2)}
    data |= {"one": np.full(ROWS, unit)}
    return from_formulas(
        f"{scale}*(softplus(u) - y*u + (u - v)^2/9 + {unit}^2*dot(w, w)/4)",
        [f"{scale}*(sigmoid(v) + {unit}*w[1])"],
        ["w[6]"],
        data,
        definitions={"u": "g0*w[1] + a*w[2]/3 + g1*w[3] + one*w[4]", "v": "h0*w[3] + a*w[5] + h1*w[6]"},
        radius=0.05 / unit,
        centre=[0.1 / unit] * 6,
    )


def cut_up(monkeypatch):
    for module in (design, vectors):
        monkeypatch.setattr(module, "LEAST_SPARSE_ROWS", 20)
    monkeypatch.setattr(design, "LEAST_RARE", 2)
    monkeypatch.setattr(design, "RARE", 0.5)
    monkeypatch.setattr(design, "BLOCK_ROWS", 70)
    problem = regression()
    assert len(problem.objective.design.blocks) == 3
    assert all(each.sparse is not None for each in problem.objective.design.blocks[2].stored)
    return problem


def certificate(problem, threads=1):
    proof = LinearProof.of(problem, Meter(Budget(None), threads))
    searches = [proof.bound(key, None, np.inf) for key in (*KEYS, "beta")]
    return np.array([(each.floor, each.ceiling) for each in searches])


@cache
def plain_certificate():
    return certificate(regression())


def test_floating_point_does_not_depend_on_the_blocks_or_the_storage(monkeypatch):
    x, rows = np.random.default_rng(1).normal(size=(2, 6)), np.arange(ROWS)[::-1]

    def numbers(terms):
        found = [terms.mean(x, order) for order in range(4)] + [
            terms.along(x, 3, x[::-1]),
            terms.per_row(x, 1),
        ]
        found += [each(x, order) for each in (terms.variance, terms.variance_gradient) for order in range(3)]
        return np.concatenate([each.ravel() for each in (*found, terms.hessian_variance(x))])

    expected = numbers(regression().objective.take(rows))
    terms = pickle.loads(pickle.dumps(cut_up(monkeypatch).objective.take(rows)))
    assert numbers(terms) == pytest.approx(expected, rel=1e-7)


def test_a_certificate_does_not_depend_on_the_blocks_or_the_threads(monkeypatch):
    expected, problem = plain_certificate(), cut_up(monkeypatch)
    assert np.isfinite(expected).all()
    kept = certificate(problem)
    assert kept == pytest.approx(expected, rel=1e-6)
    monkeypatch.setattr(row_sums, "KEPT_NUMBERS", 0)
    assert certificate(problem, threads=2).tolist() == kept.tolist()


@pytest.mark.parametrize("kept", [0, row_sums.KEPT_NUMBERS])
@pytest.mark.parametrize("paired", [True, False])
def test_carried_sums_hold_the_samples_own_means(monkeypatch, kept, paired):
    monkeypatch.setattr(row_sums, "KEPT_NUMBERS", kept)
    problem, meter, order = regression(), Meter(Budget(None)), np.random.default_rng(2).permutation(ROWS)
    whole, sums = LinearProof.of(problem, meter).sums, None
    for start, stop in ((0, 30), (30, 31), (31, 120)):
        sums = whole.sample(order[start:stop], None if paired else order[::-1][start:stop], sums, meter)
    local = Geometry(
        problem.sample(order[:120], None if paired else order[::-1][:120]), problem.region.centre
    )
    values, gradients = sums.at_centre
    assert values.ball[0] == pytest.approx(np.append(local.f, local.c), abs=1e-13)
    assert gradients.ball[0] == pytest.approx(np.vstack([local.grad_f, local.jacobian]), abs=1e-13)
    below = sums.below_hessian(Interval([1.0, 2.0]), second_order=True).ball[0]
    assert 0 <= np.linalg.eigvalsh(local.hess_f + 2 * local.hess_c[0] - below).min() < 1e-3


@pytest.mark.parametrize(("scale", "unit"), [(1e-60, 1.0), (1e60, 1.0), (1.0, 1e-30)])
def test_a_certificate_is_as_tight_in_any_units(scale, unit):
    expected, scaled = plain_certificate(), certificate(regression(scale, unit))
    assert scaled[:, 1] / scaled[:, 0] == pytest.approx(expected[:, 1] / expected[:, 0], rel=0.01)


@pytest.mark.parametrize("objective", ["logsumexp(s) - dot(s, Y)", "(dot(v, tanh(s)) - a)^2"])
def test_links_of_many_indices_are_bounded_without_constraints(objective):
    """The softmax has five indices, and the network ten."""
    generator = np.random.default_rng(3)
    data = {name: generator.normal(size=40) for name in "ab"} | {"k": generator.choice(list("pqrst"), 40)}
    matrices = {"X": {"columns": ["a", "b"], "intercept": True}, "Y": {"columns": ["k"], "all_levels": True}}
    problem = from_formulas(
        f"{objective} + 3*sum(W^2) + 3*sum(v^2)",
        variables=["W[X, Y]", "v[Y]"],
        data=data,
        matrices=matrices,
        definitions={"s": "dot(X, W)"},
        radius=0.02,
        centre=generator.uniform(-0.2, 0.2, 20).tolist(),
    )
    proof, x = (
        LinearProof.of(problem, Meter(Budget(None))),
        problem.region.farthest(generator.normal(size=(8, 20))),
    )
    for key in keys_for(0):
        values, search = POINTWISE[key](Geometry(problem, x)), proof.bound(key, tuple(x[0]), np.inf)
        assert search.floor <= values[0] * (1 + 1e-7)
        assert values.max() <= search.ceiling < (20 if key == "gamma_hess_f" else 2) * search.floor, key
    least = np.abs(Geometry(problem, x).curvatures).min()
    assert least / 2 < -proof.bound("beta", None, np.inf).ceiling <= least
    solution = solve(problem, p1=problem.rows).x
    assert prove_minimiser(problem, solution).radius < 1e-6

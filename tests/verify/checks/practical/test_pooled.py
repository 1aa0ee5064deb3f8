"""Proofs for pools of samples, against the closed form of each sample."""

import numpy as np

from verify.checks.practical.pooled import Pools
from verify.inputs.builders import from_formulas
from verify.intervals.claims import GoodSamples
from verify.runtime.budget import Budget

SQUARE = {"x": [-1, 1], "y": [-1, 1]}
SIZES = [8, 4, 2]


def pools_for(objective, a):
    problem = from_formulas(objective, ["y"], ["x", "y"], {"a": a}, region=SQUARE)
    orders = [problem.permutations(seed) for seed in range(20)]
    means = np.array([[a[order[:size]].mean() for size in SIZES] for order, _ in orders])
    return Pools.of(GoodSamples(problem, 0.1, 1.0), orders, SIZES, Budget()), means


def test_one_bad_member_spoils_a_pool():
    pools, means = pools_for("a*x^2", np.r_[np.full(6, 0.15), np.full(10, 1.0)])
    good = 2 * means > 1
    assert not good.all() and pools.all_proved(good, 0.1, Budget())
    good[np.unravel_index(means.argmin(), means.shape)] = True
    assert not pools.all_proved(good, 0.1, Budget())


def test_halving_proves_just_the_samples_whose_solution_is_in_reach():
    # A sample is stationary at its mean, so it has ‖∇L‖ ≤ 0.1 in the region if that is at most 1.05.
    pools, means = pools_for("(x - a)^2", np.r_[np.full(6, 2.0), np.zeros(10)])
    proved = pools.some_proved(np.ones(means.shape, dtype=bool), 0.05, 10.0, Budget())
    assert (means > 1.05).any() and (proved == (means < 1.05)).all()


def test_terms_that_do_not_separate_have_no_pools():
    assert pools_for("x^2 + exp(a*x)", np.linspace(0, 1, 16))[0] is None

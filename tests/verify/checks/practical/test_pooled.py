"""Proofs for pools of samples, against the closed form of each sample."""

import numpy as np
import pytest

from verify.checks.practical.ordering import Ordering, Prefix, add_proofs
from verify.checks.practical.orders import prove_in_pools
from verify.checks.practical.pooled import Pools
from verify.inputs.builders import from_formulas
from verify.intervals.claims import GoodSamples
from verify.runtime.budget import Budget
from verify.runtime.progress import Task

SQUARE = {"x": [-1, 1], "y": [-1, 1]}
SIZES = [8, 4, 2]


def pools_for(objective, a, keep=lambda means: True):
    """The pools of those of sixty orders whose prefix means are to be kept, and those means."""
    problem = from_formulas(objective, ["y"], ["x", "y"], {"a": a}, region=SQUARE)
    orders = [problem.permutations(seed) for seed in range(60)]
    means = np.array([[a[order[:size]].mean() for size in SIZES] for order, _ in orders])
    kept = [number for number, each in enumerate(means) if keep(each)]
    return Pools.of(GoodSamples(problem, 0.1, 1.0), [orders[k] for k in kept], SIZES, Budget()), means[kept]


def test_one_bad_member_spoils_a_pool():
    # A sample's curvature is twice its mean, and must be at least 1.
    a = np.r_[np.full(6, 0.15), np.full(10, 1.0)]
    pools, means = pools_for("a*x^2", a, keep=lambda means: means[:2].min() > 0.5)
    assert means[:, 2].min() < 0.5 < means[:, 2].max()
    assert pools.all_proved(slice(0, 2), 0.1, Budget()) and not pools.all_proved(slice(2, 3), 0.1, Budget())
    assert {(each.proved, each.passed) for each in prove_in_pools(pools, 0.1, Budget())} == {(2, 2)}


def test_terms_that_do_not_separate_have_no_pools():
    assert pools_for("x^2 + exp(a*x)", np.linspace(0, 1, 16))[0] is None


@pytest.mark.parametrize(("first", "proved"), [(1.5, True), (2.5, False)])
def test_a_pool_holds_its_largest_mean_too(first, proved):
    # The curvature is 2·(3 − mean(a)), so the first row alone is too flat once it is above 2.5.
    a = np.array([first + 0.01, 0, 0, 0])
    problem = from_formulas("3*x^2 - a*x^2", ["y"], ["x", "y"], {"a": a}, region=SQUARE)
    orders = [(order, order) for order in (np.arange(4), np.arange(4)[::-1])]
    pools = Pools.of(GoodSamples(problem, 0.1, 1.0), orders, [2, 1], Budget())
    assert pools.all_proved(slice(None), 0.1, Budget()) == proved


@pytest.mark.parametrize(("a", "certified_from"), [([1, 1, 1, 1], 1), ([0.9, -0.1, 2, 2], 4)])
def test_a_pool_of_the_own_order_leaves_out_no_prefix(a, certified_from):
    problem = from_formulas("a*x^2", ["y"], ["x", "y"], {"a": np.array(a, dtype=float)}, region=SQUARE)
    ordering = Ordering([4, 2, 1], [Prefix(size, (), 0, 1, None) for size in (4, 2, 1)])
    add_proofs(ordering, GoodSamples(problem, 0.1, 1.0), 10.0, Budget(), Task())
    assert ordering.certified_from == certified_from


@pytest.mark.parametrize("far", [3.0, -3.0])
def test_a_pool_holds_the_means_on_both_sides(far):
    # A sample is stationary at its mean, which for the first row alone lies outside the region.
    problem = from_formulas("(x - a)^2", ["y"], ["x", "y"], {"a": np.array([far, 0, 0, 0])}, region=SQUARE)
    orders = [(order, order) for order in (np.arange(4), np.arange(4)[::-1])]
    pools = Pools.of(GoodSamples(problem, 0.1, 1.0), orders, [4, 1], Budget())
    assert pools.all_proved(slice(0, 1), 0.1, Budget()) and not pools.all_proved(slice(1, 2), 0.1, Budget())

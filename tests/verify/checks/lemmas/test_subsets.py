import itertools
import math

import numpy as np
import pytest

from theory.errors import InputError
from theory.geometry import Geometry, principal_angle
from verify.checks.lemmas.adversary import Order, adversarial_orders
from verify.checks.lemmas.subsets import Subset, can_enumerate, covering_orders, ladder, order_through
from verify.examples.generated import sphere
from verify.inputs.builders import from_formulas

X = np.array([0.8, 0.1, 0.5])


@pytest.fixture(scope="module")
def problem():
    return sphere(rows=10)


@pytest.mark.parametrize("rows", [1, 2, 7, 10])
def test_every_subset_is_a_prefix_of_a_covering_order(problem, rows):
    orders = covering_orders(problem.prefix(rows))
    prefixes = {frozenset(order.objective[:size]) for order in orders for size in range(1, rows + 1)}
    assert len(prefixes) == 2**rows - 1
    assert len(orders) == math.comb(rows, rows // 2)


def test_two_separate_samples_are_not_called_enumerated(problem):
    assert can_enumerate(problem)
    assert not can_enumerate(problem.sample(slice(0, 4), slice(0, 5)))


@pytest.mark.parametrize("rows", [1, 5, 33, 2048, 10**6])
def test_the_ladder_ascends_from_one_row_to_all(rows):
    sizes = ladder(rows, [(rows + 2) // 3]).tolist()
    assert sizes == sorted(set(sizes))
    assert (sizes[0], sizes[-1]) == (1, rows)
    assert {(rows + 2) // 3, max(1, rows - 1)} <= set(sizes)
    assert len(sizes) < 40


def test_a_subset_lists_whichever_rows_are_fewer(problem):
    order = Order(*[np.arange(10)[::-1]] * 2)
    small, large = Subset.of(order, 2, paired=True), Subset.of(order, 7, paired=True)
    assert (small, large) == (Subset(2, [8, 9], None), Subset(7, None, [0, 1, 2]))
    assert order_through(problem, [small, large]).objective.tolist() == [8, 9, 3, 4, 5, 6, 7, 0, 1, 2]
    with pytest.raises(InputError, match="other data"):
        large.rows(problem.prefix(9))


@pytest.mark.parametrize(
    ("attack", "harm"),
    [
        ("f+", lambda full, sample: sample.f - full.f),
        ("sigma-", lambda full, sample: full.sigma - sample.sigma),
        ("curvature-", lambda full, sample: full.min_curvature - sample.min_curvature),
        ("multipliers", lambda full, sample: np.linalg.norm(full.y - sample.y)),
        ("angle", lambda full, sample: principal_angle(full.jacobian, sample.jacobian)),
        ("residual", lambda full, sample: np.linalg.norm(full.grad_lagrangian - sample.grad_lagrangian)),
    ],
)
def test_the_adversary_comes_close_to_the_worst_of_all_subsets(problem, attack, harm):
    full = Geometry(problem, X)

    def harm_of(rows):
        return harm(full, Geometry(problem.sample(np.array(rows)), X))

    worst = max(map(harm_of, itertools.combinations(range(10), 3)))
    orders = [order for name, order in adversarial_orders(problem, X).items() if name.startswith(attack)]
    assert max(harm_of(order.objective[:3]) for order in orders) > 0.7 * worst > 0


def test_a_quantity_that_no_row_moves_has_no_adversary():
    problem = from_formulas("x^2 + y", ["y - w"], ["x", "y"], {"w": np.arange(5.0)})
    assert set(adversarial_orders(problem, np.zeros(2))) == {"c+", "c-"}

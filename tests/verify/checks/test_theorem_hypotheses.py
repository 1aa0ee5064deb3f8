"""Each hypothesis of Theorem A.1 on both sides of its limit, with what stands behind the verdict."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest

from solvers import Tolerance
from theory.constants import Bound, Constants
from theory.readings import Reading
from verify.checks.theorem import hypotheses
from verify.inputs.builders import from_formulas

NOISY = replace(Constants(1.0, *[0.0] * 10), gamma_c=0.25)  # κ₂ = 1/2, and κ₁ = κ₃ = 0


def verdict(hypothesis):
    return hypothesis.status, hypothesis.proved


@pytest.fixture(scope="module")
def problem():
    return from_formulas("x", ["y - u"], ["x", "y"], {"u": np.zeros(10)}, region=[(-1, 1)] * 2)


def test_a_positive_constant():
    found = [
        verdict(hypotheses.positive("rank", *each, None)) for each in ((0.5, True), (0.5, False), (0, True))
    ]
    assert found == [("holds", True), ("holds", False), ("violated", False)]


def test_47():
    def check(p1, proved=True, k=NOISY):
        return hypotheses.warm_start(k, Reading.SHARP, p1, 10, alpha=4, beta=1, proved=proved)

    assert (check(2).left, check(2).right, check(2).binds, check(2).least_p1) == (2, 2, "kappa_2", 2)
    assert [verdict(each) for each in (check(2), check(1), check(2, False), check(10, False))] == [
        ("holds", True),
        ("violated", False),
        ("holds", False),
        ("holds", True),
    ]
    assert verdict(check(2, k=replace(NOISY, sigma_min=0.0))) == ("undecided", False)


def test_93(problem):
    def check(p1, setting=Stub(limits=lambda _: {"delta": 3, "omega": 1})):  # noqa: B008
        return hypotheses.local_descent(setting, NOISY, Reading.SHARP, Stub(problem=problem), p1)

    assert [verdict(check(p1)) for p1 in (1, 2, 10)] == [
        ("violated", False),
        ("holds", False),
        ("holds", True),
    ]
    assert (check(1).binds, check(1).least_p1, verdict(check(1, None))) == ("omega", 2, ("undecided", False))


def test_assumption_a1_is_not_proved_at_a_kink():
    def check(spike):
        samples = {size: Stub(lipschitz=Bound(size, None), rho=1) for size in (1, 2)}
        sets = Stub(surveys={2: Stub(spike=lambda _: spike)})
        return verdict(hypotheses.lipschitz(Stub(samples=samples), sets, kinked=True, proved=True))

    assert (check((0.0,)), check(None)) == (("violated", False), ("undecided", False))
    assert verdict(hypotheses.lipschitz(None, None, False, True)) == ("undecided", False)
    assert verdict(hypotheses.lipschitz(Stub(lipschitz=1), None, False, True)) == ("holds", True)


@pytest.mark.parametrize(
    ("estimate", "lower", "expected"),
    [
        (2, 1.5, ("holds", True)),
        (2, 0.5, ("holds", False)),
        (2, None, ("holds", False)),
        (1, None, ("violated", True)),
    ],
)
def test_the_sublevel_set_is_proved_compact_only_by_a_lower_bound(estimate, lower, expected):
    assert verdict(hypotheses.compact(Stub(boundary=Bound(estimate, None, lower), radius=1))) == expected


@pytest.mark.parametrize(
    ("x", "violation", "status"), [(0, 1, "holds"), (2, 1, "violated"), (0, 1.1, "violated")]
)
def test_the_start_and_the_iterates(problem, x, violation, status):
    sets = Stub(problem=replace(problem, start=[x, 0]), start_violation=violation, radius=1)
    run = Stub(
        solution=Stub(trace=[Stub(violation=0), Stub(violation=violation)]), paths=[np.array([[x, 0]])]
    )
    assert (
        verdict(hypotheses.start_inside(sets))
        == verdict(hypotheses.iterates_inside([run], sets))
        == (status, True)
    )


@pytest.mark.parametrize(
    ("epsilon", "zeta", "radius", "status"),
    [
        (0.55, 1, 0.5, "holds"),
        (0.56, 1, 0.5, "violated"),
        (1.12, 1, 9, "violated"),
        (0.1, 1.1, 1, "violated"),
    ],
)
def test_the_tolerances_at_either_end(epsilon, zeta, radius, status):
    stages = [
        Stub(tolerance=each) for each in (Tolerance(epsilon, zeta), Tolerance(9, 9), Tolerance(0.1, 0.1))
    ]
    for order in (stages, stages[::-1]):
        assert verdict(hypotheses.tolerances_in_range(order, radius)) == (status, True)

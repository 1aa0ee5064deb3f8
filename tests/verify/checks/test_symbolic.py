from dataclasses import replace

import pytest
import sympy

from theory import complexity, readings, thresholds
from theory.appendix import Basin
from theory.fletcher import Fletcher
from verify.checks.symbolic.catalogue import CLAIMS, compute
from verify.checks.symbolic.prover import Sign, Step, decide
from verify.runtime.budget import Budget
from verify.runtime.context import Context
from verify.runtime.options import Options


def test_every_claim_is_proved():
    identities = compute(Context(Options(quiet=True)), Budget())
    assert [(each.id, each.status, each.proved) for each in identities] == [
        (name, "holds", True) for name in CLAIMS
    ]


def test_without_time_nothing_is_proved():
    identities = compute(Context(Options(quiet=True)), Budget(0))
    assert {(each.status, each.proved) for each in identities} == {("undecided", False)}


def test_a_true_step_that_it_cannot_prove_is_undecided_and_a_false_one_has_values():
    a, b = sympy.symbols("a b", positive=True)
    assert decide([Step("square", (a - b) ** 2, Sign.NONNEGATIVE)])[0] == "undecided"
    status, failure = decide([Step("fine", a, Sign.POSITIVE), Step("order", a - b, Sign.POSITIVE)])
    assert (status, failure.step) == ("violated", "order")
    assert failure.values["a"] < failure.values["b"]


def doubled(function):
    return lambda *arguments: 2 * function(*arguments)


def looser_warm_start(condition, *arguments, true=thresholds.requirements):
    factor = 3 if condition == thresholds.Condition.WARM_START else 1
    return [replace(each, right=factor * each.right) for each in true(condition, *arguments)]


def without_mismatch(fletcher):
    return -fletcher.geometry.pseudoinverse @ fletcher.geometry.hess_lagrangian


@pytest.mark.parametrize(
    ("claim", "owner", "name", "wrong"),
    [
        ("acute-threshold", readings, "kappa_1", doubled(readings.kappa_1)),
        ("multiplier-threshold", readings, "xi", doubled(readings.xi)),
        ("kappa-3", readings, "kappa_y", doubled(readings.kappa_y)),
        ("morse-keeps-half", readings, "beta_sample", lambda k, reading, xi, beta: beta / 3),
        ("warm-start-implies-morse", thresholds, "requirements", looser_warm_start),
        ("sharp-is-no-worse", readings, "_largest_shift", lambda k: 0),
        ("penalty-interval", Basin, "rho_upper", lambda basin, epsilon: basin.rho_lower(epsilon) / 2),
        ("penalty-suffices", Basin, "rho_upper", doubled(Basin.rho_upper)),
        ("hessian-79", Fletcher, "hess_y", property(lambda fletcher: fletcher.geometry.hess_c)),
        ("hessian-84", Fletcher, "jacobian_y", property(without_mismatch)),
        ("schedule-sums", complexity, "printed_middle_rows", doubled(complexity.printed_middle_rows)),
    ],
)
def test_a_fault_in_the_formula_code_is_refuted(monkeypatch, claim, owner, name, wrong):
    monkeypatch.setattr(owner, name, wrong)
    assert decide(CLAIMS[claim]())[0] == "violated"


def test_a_constant_that_is_not_zero_is_never_proved_to_be():
    assert decide([Step("one", 1)])[0] == "violated"

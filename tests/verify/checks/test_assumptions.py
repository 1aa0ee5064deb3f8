"""An assumption is called proved only on the side of a bound that proves it."""

from types import SimpleNamespace

import pytest

from theory.constants import KEYS, Bound, Cause, Morse
from verify.checks import assumptions
from verify.smoothness.check import Smoothness

INFINITE = float("inf")
PROVED, ONLY_LOWER, ONLY_UPPER = (
    Bound(1.0, None, 0.9, 1.1),
    Bound(1.0, None, 0.9),
    Bound(1.0, None, None, 1.1),
)
ZERO, CLEARED = Bound(0.0, None), Smoothness(True)


def judged(beta=PROVED, smoothness=CLEARED, n=2, empty=False, definite=True, **constants):
    study = SimpleNamespace(
        constants=dict.fromkeys(KEYS, PROVED) | constants,
        morse=Morse(0.1, beta, definite, empty),
        problem=SimpleNamespace(m=1, n=n),
        smoothness=smoothness,
        add=lambda **_: None,
    )
    return {key: (each.status, each.proved) for key, each in assumptions.compute(study).items()}


HOLDS, VIOLATED, UNDECIDED = ("holds", False), ("violated", False), ("undecided", False)


@pytest.mark.parametrize(
    ("given", "unproved"),
    [
        ({}, {}),
        ({"sigma_min": ONLY_LOWER, "beta": ONLY_LOWER, "gamma_c": ONLY_UPPER}, {}),
        ({"sigma_min": ONLY_UPPER}, {"3.1a": HOLDS}),
        ({"sigma_min": ZERO}, {"3.1a": VIOLATED}),
        ({"sigma_min": Bound(1e-9, None, None, 1.0, cause=Cause.RANK_LOSS)}, {"3.1a": VIOLATED}),
        ({"sigma_min": ZERO, "beta": ONLY_UPPER}, {"3.1a": VIOLATED, "3.1c": UNDECIDED}),
        ({"sigma_min": ZERO, "gamma_grad_c": Bound(INFINITE, None)}, {"3.1a": VIOLATED, "3.3": VIOLATED}),
        ({"smoothness": Smoothness(False, probed=True)}, {"3.1b": HOLDS}),
        ({"smoothness": Smoothness(False)}, {"3.1b": UNDECIDED}),
        ({"beta": ONLY_UPPER}, {"3.1c": HOLDS}),
        ({"beta": ZERO}, {"3.1c": VIOLATED}),
        ({"beta": Bound(1.0, None, cause=Cause.UNRESOLVED)}, {"3.1c": UNDECIDED}),
        ({"beta": Bound(None, None), "n": 1}, {}),
        ({"empty": True}, {"3.1c": ("not_applicable", False)}),
        ({"definite": False}, {"3.1c-printed": VIOLATED}),
        ({"kappa_hess_f": ONLY_LOWER}, {"3.2": HOLDS}),
        ({"kappa_hess_f": Bound(1.0, None, 0.9, INFINITE)}, {"3.2": HOLDS}),
        ({"kappa_hess_f": Bound(INFINITE, None)}, {"3.2": UNDECIDED}),
        ({"gamma_c": Bound(None, None)}, {"3.3": UNDECIDED}),
    ],
)
def test_what_is_not_proved(given, unproved):
    assert {key: each for key, each in judged(**given).items() if each != ("holds", True)} == unproved

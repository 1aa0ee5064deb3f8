"""Whether Assumptions 3.1 to 3.3 hold on the region.

Assumption 3.1 opens by asking that every term be twice continuously differentiable. Its part (b), that the
solver reaches a second-order stationary point, presupposes that, and asks nothing else of the problem alone.
So the entry "3.1b" stands for that smoothness. The solver's side is judged run by run, against (6).
"""

import math
from dataclasses import dataclass, replace

from reports.record.region import AssumptionEntry, FindingEntry
from reports.wording.assumptions import DETAILS, TITLES
from theory.constants import Bound, Cause, Constants, Morse
from verify.runtime.entries import as_entry
from verify.smoothness.check import Smoothness
from verify.study import Study


@dataclass(frozen=True)
class Assumption:
    """`status` is as for a check. Unless `proved`, it rests on a search; `at` is the worst point found.

    `detail` puts the `cause` into words.
    """

    id: str
    title: str
    status: str
    proved: bool
    detail: str
    at: tuple[float, ...] | None = None
    cause: str = ""


def compute(study: Study) -> dict[str, Assumption]:
    """Judge each assumption, and add `assumptions` and `findings` to the record."""
    constants, morse = study.constants, study.morse
    rank = _full_rank(constants["sigma_min"] if study.problem.m else None)
    # On a compact region smooth terms are bounded, but the relative variance divides by ‖∇c‖².
    may_be_unbounded = {"gamma_grad_c"} if rank.status == "violated" else set()
    judged = [
        rank,
        _smooth(study.smoothness),
        *_strongly_morse(morse, study.problem.m == study.problem.n, rank.status == "violated"),
        _bounded("3.2", _named("kappa", constants), may_be_unbounded),
        _bounded("3.3", _named("gamma", constants), may_be_unbounded),
    ]
    lost: FindingEntry = {"id": "rank-loss", "message": rank.detail, "at": rank.at}
    study.add(
        assumptions=[as_entry(AssumptionEntry, each) for each in judged],
        findings=[lost] if rank.status == "violated" else [],
    )
    return {assumption.id: assumption for assumption in judged}


def voided(study: Study, k: Constants, beta: float) -> tuple[Constants, float]:
    """The constants and β, with σ = 0 if Assumption 3.1(a) fails and β = 0 if 3.1(c) does.

    A search ends near a zero and not on it, so its small positive value must not enter a formula.
    """
    failed = {key for key, judged in compute(study).items() if judged.status == "violated"}
    return replace(k, sigma_min=0.0) if "3.1a" in failed else k, 0.0 if "3.1c" in failed else beta


def _vanishes(minimum: Bound, cause: Cause) -> bool:
    """Whether the minimum was found to be zero, and no proof says otherwise."""
    return not minimum.lower and (minimum.estimate == 0 or minimum.cause is cause)


def _judged(
    key: str,
    status: str,
    cause: str,
    proved: bool = False,
    at: tuple[float, ...] | None = None,
    **facts: object,
) -> Assumption:
    return Assumption(key, TITLES[key], status, proved, DETAILS[cause].format(**facts), at, cause)


def _full_rank(sigma: Bound | None) -> Assumption:
    if sigma is None:
        return _judged("3.1a", "not_applicable", "no_constraints")
    if _vanishes(sigma, Cause.RANK_LOSS):
        return _judged("3.1a", "violated", "rank_loss", at=sigma.at)
    return _judged("3.1a", "holds", "full_rank", bool(sigma.lower), sigma.at)


def _smooth(smoothness: Smoothness) -> Assumption:
    if smoothness.cleared:
        return _judged("3.1b", "holds", "cleared", proved=True)
    if smoothness.probed:
        return _judged("3.1b", "holds", "probed", reason=smoothness.reason)
    return _judged("3.1b", "undecided", "not_cleared", reason=smoothness.reason)


def _strongly_morse(morse: Morse, square: bool, rank_lost: bool) -> list[Assumption]:
    beta = morse.beta
    if square:
        return [_judged("3.1c", "holds", "square", proved=True)]
    if morse.empty:
        return [_judged("3.1c", "not_applicable", "no_solution", alpha=morse.alpha)]
    if _vanishes(beta, Cause.SINGULAR):
        return [_judged("3.1c", "violated", "singular", at=beta.at, alpha=morse.alpha)]
    if rank_lost and not beta.lower:
        return [_judged("3.1c", "undecided", "undefined")]
    printed = [_judged("3.1c-printed", "violated", "indefinite")] if morse.definite is False else []
    if beta.cause is Cause.UNRESOLVED:
        return [_judged("3.1c", "undecided", "unresolved"), *printed]
    return [_judged("3.1c", "holds", "curved", bool(beta.lower), beta.at, alpha=morse.alpha), *printed]


def _named(letter: str, constants: dict[str, Bound]) -> dict[str, Bound]:
    return {key: constants[key] for key in constants if key.startswith(letter)}


def _bounded(number: str, bounds: dict[str, Bound], may_be_unbounded: set[str]) -> Assumption:
    for name, bound in bounds.items():
        if bound.estimate is None:
            return _judged(number, "undecided", "not_estimated", constant=name)
        if math.isfinite(bound.estimate):
            continue
        if name in may_be_unbounded:
            return _judged(number, "violated", "unbounded", at=bound.at, constant=name)
        return _judged(number, "undecided", "overflow", at=bound.at, constant=name)
    proved = all(bound.upper is not None and math.isfinite(bound.upper) for bound in bounds.values())
    return _judged(number, "holds", "bounded", proved)

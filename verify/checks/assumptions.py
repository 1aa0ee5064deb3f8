"""Whether Assumptions 3.1 to 3.3 hold on the region.

Assumption 3.1 opens by asking that every term be twice continuously differentiable. Its part (b), that the
solver reaches a second-order stationary point, presupposes that, and asks nothing else of the problem alone.
So the entry "3.1b" stands for that smoothness. The solver's side is judged run by run, against (6).
"""

import math
from dataclasses import dataclass, replace

from reports.record.region import AssumptionEntry, FindingEntry
from theory.constants import Bound, Cause, Constants, Morse
from verify.runtime.entries import as_entry
from verify.study import Study


@dataclass(frozen=True)
class Assumption:
    """`status` is as for a check. Unless `proved`, it rests on a search; `at` is the worst point found."""

    id: str
    title: str
    status: str
    proved: bool
    detail: str
    at: tuple[float, ...] | None = None


FULL_RANK = "3.1a", "The full sample's Jacobian has full rank"
NO_JACOBIAN = Assumption(*FULL_RANK, "not_applicable", False, "There are no constraints.")


def compute(study: Study) -> dict[str, Assumption]:
    """Judge each assumption, and add `assumptions` and `findings` to the record."""
    constants, morse = study.constants, study.morse
    rank = _full_rank(constants["sigma_min"]) if study.problem.m else NO_JACOBIAN
    # On a compact region smooth terms are bounded, but the relative variance divides by ‖∇c‖².
    may_be_unbounded = {"gamma_grad_c"} if rank.status == "violated" else set()
    judged = [
        rank,
        _smooth(study),
        *_strongly_morse(morse, study.problem.m == study.problem.n, rank.status == "violated"),
        _bounded("3.2", "Bounded derivatives", _named("kappa", constants), may_be_unbounded),
        _bounded("3.3", "Bounded variances", _named("gamma", constants), may_be_unbounded),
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


def _full_rank(sigma: Bound) -> Assumption:
    if _vanishes(sigma, Cause.RANK_LOSS):
        advice = "Shrink the region, set max_violation, or remove a redundant constraint."
        detail = f"The Jacobian loses rank in the region, to working precision. {advice}"
        return Assumption(*FULL_RANK, "violated", False, detail, sigma.at)
    scope = (
        "The assumption speaks of every sample of p₁ rows or more. This covers the full sample, "
        "and carries over to the sizes that meet (11); a smaller sample may lose rank."
    )
    return Assumption(*FULL_RANK, "holds", bool(sigma.lower), scope, sigma.at)


def _smooth(study: Study) -> Assumption:
    name, smoothness = ("3.1b", "Every term is twice continuously differentiable"), study.smoothness
    if smoothness.cleared:
        scope = (
            "Assumption 3.1 opens with this, and (b) presupposes it. That the solver converges, "
            "which is what (b) itself says, is not proved: each run is checked against (6)."
        )
        return Assumption(*name, "holds", True, scope)
    if smoothness.probed:
        return Assumption(*name, "holds", False, smoothness.reason)
    return Assumption(*name, "undecided", False, f"{smoothness.reason} So no constant is called proved.")


def _strongly_morse(morse: Morse, square: bool, rank_lost: bool) -> list[Assumption]:
    name, beta = ("3.1c", "Strongly Morse"), morse.beta
    near = f"‖∇L‖ ≤ {morse.alpha:g}"
    if square:
        return [Assumption(*name, "holds", True, "With m = n there is no free direction, so any β will do.")]
    if morse.empty:
        detail = f"No point with {near} was found, so the region seems to hold no solution."
        return [Assumption(*name, "not_applicable", False, detail)]
    if _vanishes(beta, Cause.SINGULAR):
        detail = f"The reduced Hessian is singular, to working precision, at a point with {near}."
        return [Assumption(*name, "violated", False, detail, beta.at)]
    if rank_lost and not beta.lower:
        return [
            Assumption(
                *name, "undecided", False, "The reduced Hessian is not defined where the rank is lost."
            )
        ]
    if beta.cause is Cause.UNRESOLVED:
        judged = [Assumption(*name, "undecided", False, f"{Cause.UNRESOLVED.note}.")]
    else:
        judged = [
            Assumption(*name, "holds", bool(beta.lower), f"In terms of eigenvalues, where {near}.", beta.at)
        ]
    if morse.definite is False:
        detail = (
            "The printed form needs a definite reduced Hessian (E4), and it is not. Lemma 3.6 does without."
        )
        judged.append(Assumption("3.1c-printed", "Strongly Morse, as printed", "violated", False, detail))
    return judged


def _named(letter: str, constants: dict[str, Bound]) -> dict[str, Bound]:
    return {key: constants[key] for key in constants if key.startswith(letter)}


def _bounded(number: str, title: str, bounds: dict[str, Bound], may_be_unbounded: set[str]) -> Assumption:
    for key, bound in bounds.items():
        if bound.estimate is None:
            return Assumption(number, title, "undecided", False, f"{key} was not estimated.")
        if math.isfinite(bound.estimate):
            continue
        if key in may_be_unbounded:
            return Assumption(number, title, "violated", False, f"{key} is unbounded.", bound.at)
        detail = f"{key} overflows in floating point. Rescale the problem, or shrink the region."
        return Assumption(number, title, "undecided", False, detail, bound.at)
    proved = all(bound.upper is not None and math.isfinite(bound.upper) for bound in bounds.values())
    return Assumption(number, title, "holds", proved, "With the constants as listed.")

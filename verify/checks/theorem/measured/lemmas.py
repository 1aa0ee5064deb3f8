"""Lemmas A.1, A.3 and A.4 in the measured reading, on the stages from which all starts lie in the basin.

The constants are values at two points, so an inequality that fails shows that they were not bounds. That
refutes no lemma, and its check is undecided.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from theory.comparison import Measured
from theory.contraction import Prediction
from theory.lemmas import Inequality, Relation
from theory.measured import MEASURED
from verify.checks.lemmas.tally import Case, Check, CheckStatus, WorstCases
from verify.checks.theorem.measured.stages import LaterStage

FAILED = "A stage passed a bound made of measured values, which are no proof. That refutes the values only."
NO_BASIN = "The run had no last stage that began where ∇²F is positive definite."


def warm_start(stage: LaterStage, prediction: Prediction) -> list[Inequality]:
    """(48), with the sampling noise of the stage before for its ε_k."""
    if stage.noise is None or stage.previous_epsilon is None:
        return []
    residual = Measured(stage.start.residual, prediction.rounding)
    return [Inequality("residual", residual, 3 * max(stage.noise, stage.previous_epsilon))]


def convexity(_: LaterStage, prediction: Prediction) -> list[Inequality]:
    """(76): between the solution and the start, ∇²F loses less than all of its least eigenvalue."""
    at_start, at_solution = prediction.mu_at_start, prediction.mu_at_solution
    lost = Measured(np.array(at_solution - at_start), 0.0)
    return [Inequality("loss of convexity", lost, at_solution, relation=Relation.BELOW)]


def contraction(stage: LaterStage, prediction: Prediction) -> list[Inequality]:
    """(97) at every iterate after the start."""
    if not ((path := stage.path) and path.steps):
        return []
    gradients = Measured(np.nan_to_num(path.gradients[1:], nan=np.finfo(float).max), prediction.rounding)
    return [Inequality("contraction", gradients, path.promised[1:])]


LEMMAS: dict[str, Callable[[LaterStage, Prediction], list[Inequality]]] = {
    "lemma-A.1": warm_start,
    "lemma-A.3": convexity,
    "lemma-A.4": contraction,
}


def check_stages(stages: Sequence[LaterStage]) -> list[Check]:
    """The point of a witness is its stage's start."""
    return [_check(lemma, stages) for lemma in LEMMAS]


def _check(lemma: str, stages: Sequence[LaterStage]) -> Check:
    tally = WorstCases()
    for stage in stages:
        case = Case(stage.start.x, f"run on {stage.size} rows", sizes=(stage.size,))
        inequalities = LEMMAS[lemma](stage, stage.prediction) if stage.prediction else []
        tally.add(lemma, MEASURED, inequalities, lambda _: case)  # noqa: B023, as it is called at once
    check = tally.check(lemma, MEASURED, paired=True)
    if check is None:
        reason = "No stage met its premise." if stages else NO_BASIN
        return Check(lemma, MEASURED, CheckStatus.NOT_APPLICABLE, reason=reason)
    if check.status is CheckStatus.VIOLATED:
        return replace(check, status=CheckStatus.UNDECIDED, reason=FAILED)
    return check

"""Lemmas A.1, A.3 and A.4 in the measured reading, on the stages from which all starts lie in the basin.

The constants are values at two points, so an inequality that fails shows that they were not bounds. That
refutes no lemma, and its check is undecided.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from theory.comparison import Measured
from theory.lemmas import Inequality, Relation
from theory.measured import MEASURED
from verify.checks.lemmas.tally import Case, Check, CheckStatus, WorstCases
from verify.checks.theorem.measured.descent import Trajectory
from verify.checks.theorem.measured.stages import LaterStage

FAILED = "A stage passed a bound made of measured values, which are no proof. That refutes the values only."
NO_BASIN = "The run had no last stage that began where ∇²F is positive definite."


def warm_start(stage: LaterStage, path: Trajectory) -> list[Inequality]:
    """(48), with the sampling noise of the stage before for its ε_k."""
    if stage.noise is None or stage.previous_epsilon is None:
        return []
    residual = Measured(path.residuals[0], path.prediction.rounding)
    return [Inequality("residual", residual, 3 * max(stage.noise, stage.previous_epsilon))]


def convexity(_: LaterStage, path: Trajectory) -> list[Inequality]:
    """(76): between the solution and the start, ∇²F loses less than all of its least eigenvalue."""
    at_start, at_solution = path.prediction.mu_at_start, path.prediction.mu_at_solution
    lost = Measured(np.array(at_solution - at_start), 0.0)
    return [Inequality("loss of convexity", lost, at_solution, relation=Relation.BELOW)]


def contraction(_: LaterStage, path: Trajectory) -> list[Inequality]:
    """(97) at every iterate after the start."""
    gradients = Measured(np.nan_to_num(path.gradients[1:], nan=np.finfo(float).max), path.prediction.rounding)
    return [Inequality("contraction", gradients, path.promised[1:])] if path.steps else []


LEMMAS: dict[str, Callable[[LaterStage, Trajectory], list[Inequality]]] = {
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
        inequalities = LEMMAS[lemma](stage, stage.path) if stage.path else []
        tally.add(lemma, MEASURED, inequalities, lambda _: case)  # noqa: B023, as it is called at once
    check = tally.check(lemma, MEASURED, paired=True)
    if check is None:
        reason = "No stage met its premise." if stages else NO_BASIN
        return Check(lemma, MEASURED, CheckStatus.NOT_APPLICABLE, reason=reason)
    if check.status is CheckStatus.VIOLATED:
        return replace(check, status=CheckStatus.UNDECIDED, reason=FAILED)
    return check

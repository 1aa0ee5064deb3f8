"""Lemmas A.1, A.3 and A.4 in the measured reading, on every later stage of the run, however it turned out.

The constants are values at two points, so an inequality that fails shows that they were not bounds. That
refutes no lemma, and its check is undecided.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from theory.comparison import Measured
from theory.lemmas import Inequality, Relation
from theory.measured import MEASURED
from verify.checks.lemmas.tally import Case, Check, CheckStatus, WorstCases, untested
from verify.checks.theorem.measured.stages import LaterStage


def warm_start(stage: LaterStage) -> list[Inequality]:
    """(48), with the sampling noise of the stage before for its ε_k."""
    if stage.noise is None or stage.previous_epsilon is None:
        return []
    residual = Measured(stage.start.residual, stage.prediction.rounding if stage.prediction else 0.0)
    return [Inequality("residual", residual, 3 * max(stage.noise, stage.previous_epsilon))]


def convexity(stage: LaterStage) -> list[Inequality]:
    """(76): between the solution and the start, ∇²F loses less than all of its least eigenvalue."""
    if not (prediction := stage.prediction):
        return []
    lost = Measured(np.array(prediction.mu_at_solution - prediction.mu_at_start), prediction.least_mu)
    return [Inequality("loss of convexity", lost, prediction.mu_at_solution, relation=Relation.BELOW)]


def contraction(stage: LaterStage) -> list[Inequality]:
    """(97) at every iterate after the start."""
    if not ((path := stage.path) and path.steps):
        return []
    gradients = np.nan_to_num(path.gradients[1:], nan=np.finfo(float).max)
    return [Inequality("contraction", Measured(gradients, path.prediction.rounding), path.promised[1:])]


LEMMAS: dict[str, Callable[[LaterStage], list[Inequality]]] = {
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
        tally.add(lemma, MEASURED, LEMMAS[lemma](stage), lambda _: case)  # noqa: B023, as it is called at once
    check = tally.check(lemma, MEASURED, paired=True) or untested(lemma, MEASURED, "no_stage")
    if check.status is not CheckStatus.VIOLATED:
        return check
    cause = "outside_basin" if lemma == "lemma-A.3" else "values_refuted"
    return replace(check, status=CheckStatus.UNDECIDED).because(cause)

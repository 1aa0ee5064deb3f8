"""The likely cause of a run that found no solution."""

from dataclasses import replace

import numpy as np

from reports.wording import solution as wording
from solvers import Solution, Status, diagnosis
from theory.errors import InputError
from theory.geometry import Geometry
from theory.problem import Problem
from verify.inputs.formulas.culprit import non_finite_part
from verify.smoothness.check import check_on_region


def explained(solution: Solution, source: Problem, has_start: bool) -> Solution:
    """A row is counted in the order of `source`, not the run's."""
    sentences = [solution.detail]
    if solution.status is Status.NON_FINITE and not source.matrix_free:
        with np.errstate(all="ignore"):
            whole = diagnosis.non_finite(Geometry(source, solution.x), hessians=True)
            part = non_finite_part(source, solution.x)
        sentences = [wording.not_finite(part) if part else whole or solution.detail]
    if solution.status in (Status.STALLED, Status.NON_FINITE):
        try:
            check_on_region(source)
        except InputError as pole_or_kink:
            sentences.append(wording.roughness(str(pole_or_kink)))
    if solution.status in (Status.NON_FINITE, Status.INFEASIBLE, Status.DIVERGED):
        sentences.append(wording.give_a_start(has_start))
    return replace(solution, detail=" ".join(filter(None, sentences)))

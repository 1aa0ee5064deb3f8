"""The checks of Lemmas A.2 and A.4, as entries of the record's `checks`."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from reports.record.lemmas import CheckEntry
from theory.descent import READINGS, Descent, descent_steps, tolerances_carry_over
from theory.fletcher import Fletcher
from theory.geometry import Geometry
from theory.measured import MEASURED
from theory.numerics.linalg import Array
from theory.readings import Reading
from verify.checks.lemmas.tally import Case, Check, WorstCases, untested
from verify.checks.theorem.bench import Bench, CountedRun
from verify.checks.theorem.extrema import is_costly
from verify.runtime.budget import Budget
from verify.runtime.entries import as_entry
from verify.search.domain import region_of, space_filling
from verify.study import Study

FIRST_STAGE, DESCENT = "lemma-A.2", "lemma-A.4"
_SHARES = (1.0, 1e-2, 1e-4, 1e-6)
"""How far from a stationary point, towards a point of the region, Lemma A.2 is tried."""
_MOST_ITERATES = 32


def check_at_points(study: Study, budget: Budget) -> list[Check]:
    """Add Lemma A.2 on the full sample to the record, and a place for Lemma A.4, which needs a run."""
    if study.problem.m == 0:
        idle = [*((FIRST_STAGE, reading) for reading in READINGS), (DESCENT, Reading.SHARP)]
        checks = [untested(*each, "no_constraints") for each in idle]
        enter(study, checks)
        return checks
    tally = WorstCases()
    for x in _points(study):
        if budget.expired:
            study.cut_short("the lemma checks")
            break
        with np.errstate(all="ignore"):
            for reading, inequalities in tolerances_carry_over(Geometry(study.problem, x)).items():
                tally.add(FIRST_STAGE, reading, inequalities, partial(_case, x, None))
    cause = "out_of_time" if budget.expired else "no_regular_point"
    checks = [tally.check(FIRST_STAGE, each, True) or untested(FIRST_STAGE, each, cause) for each in READINGS]
    checks.append(untested(DESCENT, Reading.SHARP, "needs_a_run"))
    enter(study, checks)
    return checks


def check_descent(bench: Bench, run: CountedRun, applies: bool) -> Check:
    """Lemma A.4's steps along the later stages of the theorem's own method, if its hypotheses hold."""
    setting, tally = bench.setting, WorstCases()
    if setting is None or not applies:
        return untested(DESCENT, bench.reading, "outside_theorem")
    for (previous, stage), path in zip(pairwise(run.stages), run.paths[1:], strict=False):
        # Where (46) is zero the final tolerance stands in, and that need not meet (93).
        if stage.step is None or previous.epsilon > min(setting.limits(bench.sets).values()):
            continue
        sample, iterations = setting.samples[stage.size], _spread(len(path))
        points = Geometry(bench.sets.surveys[stage.size].sample, path[iterations])
        promise = Descent(sample.basin, setting.omega, bench.sets.radius, stage.step, previous.epsilon)
        inequalities = descent_steps(Fletcher(points, sample.rho), iterations, promise)
        tally.add(DESCENT, bench.reading, inequalities, partial(_case, points.x, f"run on {stage.size} rows"))
    return tally.check(DESCENT, bench.reading, True) or untested(DESCENT, bench.reading, "no_stage")


def enter(study: Study, checks: Sequence[Check]) -> None:
    """Put these in the record, in the paper's order. Each replaces those of its lemma, measured or not."""
    replaced = {(check.id, check.reading == MEASURED) for check in checks}
    others = [
        each
        for each in study.record.get("checks", [])
        if (each["id"], each["reading"] == MEASURED) not in replaced
    ]
    entries = [*others, *(as_entry(CheckEntry, check) for check in checks)]
    study.add(checks=sorted(entries, key=lambda each: (each["id"], each["reading"] == MEASURED)))


def _points(study: Study) -> Array:
    """Points at all distances from those of least residual. Only near a saddle or a maximum is (6b) tight."""
    count = 1 if is_costly(study.problem) else 8
    far = space_filling(region_of(study.problem), count, study.options.seed)
    near = np.resize(study.lows, far.shape) if len(study.lows) else far
    return np.vstack([near + share * (far - near) for share in _SHARES])


def _spread(count: int) -> np.ndarray:
    """Of the iterations 0 to count − 1, the first few, the last, and some between."""
    return np.unique(np.geomspace(1, count, _MOST_ITERATES).round().astype(np.intp)) - 1


def _case(x: Array, origin: str | None, index: tuple[int, ...]) -> Case:
    """`x` is the one point of all the cases, or has a point for each."""
    return Case(x if x.ndim == 1 else x[index], origin)

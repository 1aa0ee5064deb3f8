"""How counts and bounds grow as the tolerance falls and as the number of rows rises."""

from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from reports.record.complexity import SeriesEntry
from solvers import Tolerance
from verify.checks.theorem.bench import Bench, CountedRun
from verify.runtime.budget import Budget, OutOfTime

Counts = dict[str, float | None]


def vary(
    bench: Bench, progressive: CountedRun, one_shot: CountedRun, points: int, in_rows: bool, budget: Budget
) -> tuple[SeriesEntry, SeriesEntry]:
    """The series in ε, ten times looser at each step, and `in_rows`, down the progressive run's sizes.

    They end early once all runs together have taken as many iterations as one may.
    """
    p1, *sizes = (stage.size for stage in progressive.stages)
    rows, tolerance = one_shot.stages[0].size, progressive.solution.tolerance
    by_tolerance = {tolerance.epsilon: _curve_values(progressive, one_shot)}
    by_rows: dict[float, Counts] = {rows: by_tolerance[tolerance.epsilon]}

    def measure(size: int, target: Tolerance) -> Counts:
        if budget.expired:
            raise OutOfTime
        runs = {first: bench.compare(first, size, target, budget) for first in (p1, size)}
        return _curve_values(runs[p1], runs[size])

    with suppress(OutOfTime):
        for step in range(1, points if progressive.solution.converged else 0):
            if bench.spent >= bench.cap:
                break
            # Through the decimal digits, so that ten times 1e-6 is 1e-5 and not its neighbour.
            epsilon = float(Decimal(repr(tolerance.epsilon)).scaleb(step))
            if epsilon <= 1:
                by_tolerance[epsilon] = measure(rows, Tolerance(epsilon, epsilon))
            if in_rows and step < len(sizes):
                by_rows[sizes[-1 - step]] = measure(sizes[-1 - step], tolerance)
    return _series(by_tolerance, reciprocal=True), _series(by_rows, reciprocal=False)


def _curve_values(progressive: CountedRun, one_shot: CountedRun) -> Counts:
    finished = progressive.solution.converged
    return {
        "measured": progressive.solution.theorem_cost if finished else None,
        "printed": progressive.total.printed,
        "corrected": progressive.total.corrected,
        "one_shot": one_shot.solution.theorem_cost if one_shot.solution.converged else None,
        "one_shot_bound": one_shot.total.printed,
        "later_measured": progressive.later_cost if finished else None,
        "later_printed": progressive.later.printed,
        "later_corrected": progressive.later.corrected,
    }


def _series(points: dict[float, Counts], reciprocal: bool) -> SeriesEntry:
    """The curves through `points`, which maps each ε or N to its counts."""
    values = sorted(points, reverse=reciprocal)
    curves = {name: [points[value][name] for value in values] for name in points[values[0]]}
    abscissae = [1 / value if reciprocal else value for value in values]
    slopes = {name: fitted_slope(abscissae, curve) for name, curve in curves.items()}
    return {"values": values, "curves": curves, "slopes": slopes}


def fitted_slope(abscissae: Sequence[float], counts: Sequence[float | None]) -> float | None:
    """The least-squares slope on logarithmic axes, through the positive counts if there are two or more."""
    pairs = np.array(
        [(x, y) for x, y in zip(abscissae, counts, strict=True) if y and 0 < y < np.inf], dtype=float
    )
    if len(pairs) < 2:
        return None
    return float(np.polyfit(np.log(pairs[:, 0]), np.log(pairs[:, 1]), deg=1)[0])

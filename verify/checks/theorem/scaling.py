"""How counts and bounds grow as the tolerance falls and as the number of rows rises."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verify.checks.theorem.comparison import Comparison


@dataclass(frozen=True)
class Series:
    """Constraint gradients at each value of ε or N, and each curve's slope on logarithmic axes.

    Slopes are against 1/ε or N. A count is None where its run did not converge.
    """

    values: list[float]
    curves: dict[str, list[float | None]]
    slopes: dict[str, float | None]


def curve_values(progressive: Comparison, one_shot: Comparison) -> dict[str, float | None]:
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


def series(points: dict[float, dict[str, float | None]], reciprocal: bool) -> Series:
    """The curves through `points`, which maps each ε or N to its `curve_values`."""
    values = sorted(points, reverse=reciprocal)
    curves = {name: [points[value][name] for value in values] for name in points[values[0]]}
    abscissae = [1 / value if reciprocal else value for value in values]
    return Series(values, curves, {name: fitted_slope(abscissae, curve) for name, curve in curves.items()})


def fitted_slope(abscissae: Sequence[float], counts: Sequence[float | None]) -> float | None:
    """The least-squares slope on logarithmic axes, through the positive counts if there are two or more."""
    pairs = np.array(
        [(x, y) for x, y in zip(abscissae, counts, strict=True) if y and 0 < y < np.inf], dtype=float
    )
    return float(np.polyfit(*np.log(pairs).T, deg=1)[0]) if len(pairs) > 1 else None

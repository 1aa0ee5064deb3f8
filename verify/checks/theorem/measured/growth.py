"""The theorem's claim about N: the cost of the progressive run, and of one shot, as the problem grows.

The first rows stand for a smaller problem, which shares the stages before its last with the whole. Both runs
are gradient descent, and both start at the first warm start from which every stage was finished.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from reports.record.complexity import CostsEntry, GrowthEntry
from theory.contraction import predict
from theory.geometry import Geometry
from theory.noise import Weights, residual_covariance
from verify.checks.theorem.measured.descent import Trajectory, descend
from verify.checks.theorem.measured.stages import LaterStage, stage_tolerance
from verify.runtime.budget import Budget


def growth(stages: Sequence[LaterStage], points: int, cap: int, budget: Budget) -> Iterator[GrowthEntry]:
    """The costs at up to `points` of the sizes of these finished stages, from the largest down."""
    for index in np.unique(np.linspace(len(stages) - 1, 0, min(points, len(stages))).astype(int))[::-1]:
        yield _costs(stages[: index + 1], stages[-1].epsilon, cap, budget)


def _costs(stages: Sequence[LaterStage], epsilon: float, cap: int, budget: Budget) -> GrowthEntry:
    *earlier, last = stages
    assert last.solution and last.path, "a finished stage has both"
    sample = last.solution.problem
    weights = Weights(1 / sample.objective.rows, 1 / sample.constraints.rows)
    own_noise = residual_covariance(last.solution, weights, last.solution.y)
    at_noise = stage_tolerance(last.solution, float(np.sqrt(own_noise.trace()))) or epsilon
    tightest = min(epsilon, at_noise)

    final: Trajectory = last.path
    if final.iterations(tightest) is None:
        final = descend(last.start, final.prediction, tightest, cap, budget)
    one_shot: Trajectory | None = final
    if earlier:
        start = Geometry(sample, earlier[0].start.x)
        prediction = predict(start, last.solution)
        one_shot = (
            descend(start, prediction, tightest, cap, budget) if prediction and prediction.in_basin else None
        )

    def costs(tolerance: float) -> CostsEntry:
        iterations, alone = final.iterations(tolerance), one_shot.iterations(tolerance) if one_shot else None
        spent = sum(each.size * (each.iterations or 0) for each in earlier)
        allowed = sum(each.size * (each.bound or 0) for each in earlier)
        return {
            "epsilon": tolerance,
            "cost": None if iterations is None else spent + last.size * iterations,
            "bound": allowed + last.size * final.prediction.bound(tolerance),
            "one_shot": None if alone is None else last.size * alone,
        }

    return {"rows": last.size, "at_noise": costs(at_noise), "at_tolerance": costs(epsilon)}

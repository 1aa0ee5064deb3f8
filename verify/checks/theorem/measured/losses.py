"""Where the paper's bound on one stage loses against the measured one.

Both are ln q over a rate. The paper's rate is βt/6 where ours is μ/L, and its q is 3√5 ω̄ ε_{k−1}/ε_k where
ours is C‖∇F(x₀)‖/ε_k. We change one thing at a time, from ours to theirs, and note the factor by which the
bound grows. The five factors multiply to the ratio of the two bounds before they are rounded up.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from reports.record.complexity import LossEntry, LossesEntry
from solvers import TheoremTolerance, Tolerance
from theory import complexity
from theory.appendix import contraction_rate
from theory.fletcher import Fletcher
from theory.numerics.linalg import symmetric_norm
from verify.checks.theorem.bench import Bench, schedule
from verify.checks.theorem.measured.stages import LaterStage
from verify.checks.theorem.method import descents


def losses(bench: Bench, p1: int, stages: Sequence[LaterStage]) -> LossesEntry | None:
    """For the largest stage that took a step, if the paper's constants exist and give it a bound."""
    stage = next((each for each in reversed(stages) if each.iterations and each.bound), None)
    if not (bench.setting and stage and stage.prediction and stage.solution and stage.previous_epsilon):
        return None
    rule, final = TheoremTolerance(bench.constants, bench.reading), stages[-1].epsilon or stage.epsilon
    planned = schedule(bench.sets.problem, p1, bench.theta, Tolerance(final, final), rule)
    pair = next((each for each in pairwise(planned) if each[1].constraint_size == stage.size), None)
    if pair is None:
        return None
    (theirs,), ours, omega = descents(bench.setting, pair), stage.prediction, bench.setting.omega
    before, epsilon = (each.tolerance.epsilon for each in pair)
    beta, step = bench.setting.samples[stage.size].basin.beta, theirs.step
    steepest = max(
        float(symmetric_norm(Fletcher(at, theirs.rho).hessian)) for at in (stage.start, stage.solution)
    )
    q_first = complexity.reduction(omega, stage.previous_epsilon, stage.epsilon)
    q = complexity.reduction(omega, before, epsilon)
    if not step or min(q_first, q) <= 1:
        return None
    rate = -math.log1p(-contraction_rate(beta, step))

    def loss(name: str, measured: float, paper: float, factor: float) -> LossEntry:
        return {"id": name, "measured": measured, "paper": paper, "factor": factor}

    first_gradient = math.log(q_first) / math.log(ours.reduction(stage.epsilon))
    tolerances = math.log(q) / math.log(q_first)
    return {
        "size": stage.size,
        "bound": {
            "printed": complexity.printed_iterations(q),
            "corrected": complexity.corrected_iterations(q, beta, step),
        },
        "factors": [
            loss("rho", ours.rho, theirs.rho, steepest / ours.L),
            loss("step", 1 / ours.L, step, 1 / (steepest * step)),
            loss("curvature", ours.mu, beta / 6, ours.rate * ours.L * step / rate),
            loss("gradient", ours.C * ours.gradient, q_first * stage.epsilon, first_gradient),
            loss("tolerances", stage.previous_epsilon / stage.epsilon, before / epsilon, tolerances),
        ],
    }

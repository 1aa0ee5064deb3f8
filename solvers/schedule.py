"""The sample sizes and the tolerances of the stages of Algorithm 1."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Final, Literal

from solvers.validation import require_between, require_count, require_positive
from theory.constants import Constants
from theory.errors import InputError
from theory.noise import Weights
from theory.problem import Problem
from theory.readings import Reading, kappa_2, tau_2, xi

DEFAULT_TOLERANCE = 1e-6
PAPER_THETA = 2.0
AUTOMATIC_THETA = 8.0
MAX_STAGES = 10_000
_NO_NOISE = Weights(0.0, 0.0)


@dataclass(frozen=True)
class Tolerance:
    """The pair of (6): ‖∇L‖ ≤ epsilon, and no reduced curvature below −zeta.

    A `relative` one, which only `newton` takes, holds in any units: Newton's step moves no variable by more
    than the share epsilon, rounding aside, and zeta is a share of the largest curvature.
    """

    epsilon: float
    zeta: float
    relative: bool = False

    def __post_init__(self) -> None:
        require_positive(tolerance=self.epsilon, zeta=self.zeta)


@dataclass(frozen=True)
class Stage:
    """One subproblem: how many leading rows of each sample it takes, and how well it is solved.

    `weights` give its sampling noise. With `to_noise` it also ends, short of its tolerance, once it is solved
    as closely as that noise warrants.
    """

    index: int
    objective_size: int
    constraint_size: int
    tolerance: Tolerance
    final: bool
    weights: Weights = _NO_NOISE
    to_noise: bool = False


ToleranceRule = Callable[[float, Tolerance], Tolerance]
"""Maps ξ of a partial sample, and the final tolerance, to the tolerance of that sample's stage.

ξ is the paper's (9), except that a `TheoremTolerance` gets the ξ of its own reading.
"""

NOISE: Final = "noise"
"""The rule that leaves each stage at its sampling noise, or at the tolerance (43) if that comes first."""

StageRule = ToleranceRule | Sequence[Tolerance] | Literal["noise"]


def scaled_tolerance(sampling_error: float, final: Tolerance) -> Tolerance:
    """The rule of the paper's experiments."""
    factor = math.hypot(sampling_error, 1)  # (43)
    return Tolerance(final.epsilon * factor, final.zeta * factor, final.relative)


@dataclass(frozen=True)
class TheoremTolerance:
    """The rule of Lemma A.1. Where a κ is zero (46) gives zero, and the final tolerance stands in (E7)."""

    constants: Constants
    reading: Reading = Reading.CORRECTED

    def __call__(self, sampling_error: float, final: Tolerance) -> Tolerance:
        epsilon = kappa_2(self.constants, self.reading) * sampling_error  # (45), (46)
        zeta = tau_2(self.constants) * sampling_error
        if not math.isfinite(epsilon + zeta):
            raise InputError("The tolerances (46) are infinite here: the Jacobian loses rank in the region.")
        return Tolerance(epsilon or final.epsilon, zeta or final.zeta)


def sample_sizes(p1: int, theta: float, rows: int) -> list[int]:
    """p ← min(⌈θp⌉, N) from p1, ending with N itself (E1)."""
    require_count(1, p1=p1)
    require_between(1, math.inf, theta=theta)
    factor = Fraction(str(theta))  # as typed: in floating point ⌈1.1 × 50⌉ is 56
    sizes = [min(int(p1), rows)]
    while sizes[-1] < rows:
        if len(sizes) == MAX_STAGES:
            raise InputError(f"theta = {theta} gives more than {MAX_STAGES:,} stages; choose a larger one.")
        sizes.append(min(math.ceil(factor * sizes[-1]), rows))
    return sizes


def default_p1(problem: Problem, theta: float) -> int:
    """The least size ⌈N/θʲ⌉ with 64 rows and ten a variable, so that the last growth is a whole factor θ.

    Of a streamed table, N is here the number of rows in memory.
    """
    require_between(1, math.inf, theta=theta)
    least = max(64, 10 * problem.n) if problem.has_hessians else 64
    rows = problem.held.rows
    steps = math.floor(math.log(rows / least, theta) + 1e-9)
    return math.ceil(rows / theta ** max(steps, 0))


def default_sizes(problem: Problem, theta: float = AUTOMATIC_THETA) -> list[int]:
    """Those of a run that is given no first size. Only the last is larger than the rows in memory."""
    return sorted({*sample_sizes(default_p1(problem, theta), theta, problem.held.rows), problem.rows})


def plan(
    problem: Problem,
    p1: int | tuple[int, int] | None,
    theta: float | tuple[float, float] | None,
    final: Tolerance,
    rule: StageRule = scaled_tolerance,
    sizes: Sequence[int] | None = None,
) -> list[Stage]:
    """The stages of a run. A pair is (objective, constraints); a list of tolerances omits the last stage."""
    if sizes is not None and (p1, theta) != (None, None):
        raise InputError("Give the sizes, or p1 and theta, but not both.")
    if isinstance(rule, str) and rule != NOISE:
        raise InputError(f"The only stage rule with a name is {NOISE!r}, not {rule!r}.")
    partial = _grown(problem, p1, theta) if sizes is None else _listed(problem, sizes)
    tolerances = scaled_tolerance if isinstance(rule, str) else rule
    if not callable(tolerances) and len(tolerances) != len(partial):
        raise InputError(
            f"{len(tolerances)} stage tolerances were given for {len(partial)} stages before the full one."
        )
    reading = rule.reading if isinstance(rule, TheoremTolerance) else Reading.CORRECTED
    rows, stages = (problem.objective.rows, problem.constraints.rows), []
    for index, pair in enumerate(partial):
        error = max(xi(reading, size, total) for size, total in zip(pair, rows, strict=True))
        tolerance = tolerances(error, final) if callable(tolerances) else tolerances[index]
        weights = Weights.of_sizes(*pair, problem)
        stages.append(Stage(index, *pair, tolerance, final=False, weights=weights, to_noise=rule == NOISE))
    return [*stages, Stage(len(partial), *rows, final, final=True)]


def _grown(
    problem: Problem, p1: int | tuple[int, int] | None, theta: float | tuple[float, float] | None
) -> list[tuple[int, int]]:
    """The sizes of the objective's and the constraints' samples, for each stage but the last."""
    if theta is None:
        theta = AUTOMATIC_THETA if p1 is None else PAPER_THETA
    thetas = theta if isinstance(theta, tuple | list) else (theta, theta)
    if p1 is None and problem.is_streamed:
        return _listed(problem, default_sizes(problem, max(thetas)))
    if p1 is None:
        p1 = default_p1(problem, max(thetas))
    firsts = p1 if isinstance(p1, tuple | list) else (p1, p1)
    rows = (problem.objective.rows, problem.constraints.rows)
    objective, constraints = (sample_sizes(*each) for each in zip(firsts, thetas, rows, strict=True))
    if max(firsts) > problem.rows:
        raise InputError(f"p1 = {max(firsts):,} is more than the problem's {problem.rows:,} rows.")
    return [
        (objective[min(index, len(objective) - 1)], constraints[min(index, len(constraints) - 1)])
        for index in range(max(len(objective), len(constraints)) - 1)
    ]


def _listed(problem: Problem, sizes: Sequence[int]) -> list[tuple[int, int]]:
    """The same for a list of sizes, which may leave out the full sample at its end."""
    if not len(sizes):
        raise InputError("The list of sizes is empty.")
    for size in sizes:
        require_count(1, size=size)
    for size, following in pairwise(sizes):
        if following <= size:
            raise InputError(f"The sizes must rise, but {following:,} follows {size:,}.")
    if sizes[-1] > problem.rows:
        raise InputError(f"The size {sizes[-1]:,} is more than the problem's {problem.rows:,} rows.")
    partial = (int(size) for size in sizes if size < problem.rows)
    return [(min(size, problem.objective.rows), min(size, problem.constraints.rows)) for size in partial]

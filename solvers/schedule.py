"""The sample sizes and the tolerances of the stages of Algorithm 1."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from solvers.validation import require_between, require_count, require_positive
from theory.constants import Constants
from theory.errors import InputError
from theory.problem import Problem
from theory.readings import Reading, kappa_2, tau_2, xi

DEFAULT_TOLERANCE = 1e-6
PAPER_THETA = 2.0
AUTOMATIC_THETA = 8.0
MAX_STAGES = 10_000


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
    """One subproblem: how many leading rows of each sample it takes, and how well it is solved."""

    index: int
    objective_size: int
    constraint_size: int
    tolerance: Tolerance
    final: bool


ToleranceRule = Callable[[float, Tolerance], Tolerance]
"""Maps ξ of a partial sample, and the final tolerance, to the tolerance of that sample's stage.

ξ is the paper's (9), except that a `TheoremTolerance` gets the ξ of its own reading.
"""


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
    """The least size ⌈N/θʲ⌉ with 64 rows and ten a variable, so that the last growth is a whole factor θ."""
    require_between(1, math.inf, theta=theta)
    least = 64 if problem.matrix_free else max(64, 10 * problem.n)
    steps = math.floor(math.log(problem.rows / least, theta) + 1e-9)
    return math.ceil(problem.rows / theta ** max(steps, 0))


def plan(
    problem: Problem,
    p1: int | tuple[int, int] | None,
    theta: float | tuple[float, float] | None,
    final: Tolerance,
    rule: ToleranceRule | Sequence[Tolerance] = scaled_tolerance,
) -> list[Stage]:
    """The stages of a run. A pair is (objective, constraints); a list of tolerances omits the last stage."""
    if theta is None:
        theta = AUTOMATIC_THETA if p1 is None else PAPER_THETA
    thetas = theta if isinstance(theta, tuple | list) else (theta, theta)
    if p1 is None:
        p1 = default_p1(problem, max(thetas))
    firsts = p1 if isinstance(p1, tuple | list) else (p1, p1)
    rows = (problem.objective.rows, problem.constraints.rows)
    ladders = [sample_sizes(*each) for each in zip(firsts, thetas, rows, strict=True)]
    if max(firsts) > problem.rows:
        raise InputError(f"p1 = {max(firsts):,} is more than the problem's {problem.rows:,} rows.")

    partial = max(map(len, ladders)) - 1
    if not callable(rule) and len(rule) != partial:
        raise InputError(f"{len(rule)} stage tolerances were given for {partial} stages before the full one.")
    reading = rule.reading if isinstance(rule, TheoremTolerance) else Reading.CORRECTED
    stages = []
    for index in range(partial):
        sizes = [ladder[min(index, len(ladder) - 1)] for ladder in ladders]
        error = max(xi(reading, size, total) for size, total in zip(sizes, rows, strict=True))
        tolerance = rule(error, final) if callable(rule) else rule[index]
        stages.append(Stage(index, sizes[0], sizes[1], tolerance, final=False))
    return [*stages, Stage(partial, *rows, final, final=True)]

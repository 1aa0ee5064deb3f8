"""What a run of Algorithm 1 returns."""

from collections.abc import Callable
from dataclasses import dataclass

from solvers.counting import Counts
from solvers.schedule import Tolerance
from solvers.status import Status
from theory.terms import Array

_SETTLED = "On the full sample the point is stationary to second order, by a test that holds in any units."
_CAPS = {
    "iterations": "the one on iterations (--max-iterations)",
    "seconds": "the one on seconds (--budget)",
    "gradients": "the one on gradients",
    "solver": "the solver's own option max_iterations",
}


@dataclass(frozen=True)
class Iterate:
    """One line of the trace. Iteration 0 is a stage's starting point."""

    stage: int
    iteration: int
    residual: float  # ‖∇L‖ on the stage's sample
    violation: float  # ‖c‖ on the stage's sample
    full_residual: float | None  # ‖∇L‖ on the full sample, if monitored or the stage's own
    constraint_samples: int  # so far, at one sample an iterate: the abscissa of the paper's figures
    constraint_gradients: int  # so far, line searches included
    objective_gradients: int


@dataclass(frozen=True)
class StageResult:
    """`x` is handed to the next stage. After `newton` stops at the noise it is one step beyond `residual`.

    `noise` is the typical distance of this sample's ∇L from that of all rows. Only a `Schedule` is given it.
    """

    objective_size: int
    constraint_size: int
    tolerance: Tolerance
    status: Status
    iterations: int
    start_residual: float
    residual: float
    x: Array
    counts: Counts
    start: Array
    noise: float = 0.0

    @property
    def size(self) -> int:
        return max(self.objective_size, self.constraint_size)


Schedule = Callable[[StageResult], int]
"""Takes the stage that has just ended, and gives the next sample size. N or more means all rows."""


@dataclass(frozen=True)
class Solution:
    """The best point of a run, measured on the full sample, and what the run cost.

    `min_curvature` is the least eigenvalue of the reduced Hessian: infinite when m = n, None if not computed.
    `limit` names the cap of `Limits` that ended the run, if one did, or is "solver" for the solver's own.
    `start_note` says why `start` is not the default one.
    """

    status: Status
    detail: str
    solver: str
    x: Array
    y: Array
    objective: float
    residual: float
    violation: float
    min_curvature: float | None
    tolerance: Tolerance
    limit: str | None
    stages: tuple[StageResult, ...]
    counts: Counts
    trace: tuple[Iterate, ...]
    start: Array | None = None
    start_note: str = ""

    @property
    def converged(self) -> bool:
        return self.status is Status.CONVERGED

    @property
    def message(self) -> str:
        outcome = _SETTLED if self.converged and self.tolerance.relative else self.status.message
        cap = f"The cap that it reached is {_CAPS[self.limit]}." if self.limit and not self.converged else ""
        return " ".join(filter(None, (outcome, self.detail, cap, self.start_note)))

    @property
    def iterations(self) -> int:
        return sum(stage.iterations for stage in self.stages)

    @property
    def theorem_cost(self) -> int:
        """Constraint gradients as Theorem A.1 counts them: Σ p_k × iterations_k."""
        return sum(stage.constraint_size * stage.iterations for stage in self.stages)

    @property
    def figure_cost(self) -> int:
        """Constraint gradients as the paper's figures count them: each stage's starting point too."""
        return self.theorem_cost + sum(stage.constraint_size for stage in self.stages)

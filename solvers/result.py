"""What a run of Algorithm 1 returns."""

from dataclasses import dataclass

from solvers.counting import Counts
from solvers.schedule import Tolerance
from solvers.status import Status
from theory.terms import Array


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
    objective_size: int
    constraint_size: int
    tolerance: Tolerance
    status: Status
    iterations: int
    start_residual: float
    residual: float
    x: Array
    counts: Counts

    @property
    def size(self) -> int:
        return max(self.objective_size, self.constraint_size)


@dataclass(frozen=True)
class Solution:
    """The best point of a run, measured on the full sample, and what the run cost.

    `min_curvature` is the least eigenvalue of the reduced Hessian: infinite when m = n, None if not computed.
    `limit` names the cap of `Limits` that ended the run, if one did.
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

    @property
    def converged(self) -> bool:
        return self.status is Status.CONVERGED

    @property
    def message(self) -> str:
        return f"{self.status.message} {self.detail}".strip()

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

"""Algorithm 1 and its subproblem solvers. `solve` is the entry point."""

from solvers.descent import GradientDescent
from solvers.eigenstep import GradientEigenstep
from solvers.geometric import GeometricIncrease
from solvers.limits import Limits
from solvers.newton import Newton
from solvers.progressive import solve
from solvers.protocol import Solver
from solvers.result import Solution, StageResult
from solvers.schedule import TheoremTolerance, Tolerance
from solvers.sqp import SQP
from solvers.status import Status

__all__ = [
    "SQP",
    "GeometricIncrease",
    "GradientDescent",
    "GradientEigenstep",
    "Limits",
    "Newton",
    "Solution",
    "Solver",
    "StageResult",
    "Status",
    "TheoremTolerance",
    "Tolerance",
    "solve",
]

"""The built-in solvers by name."""

from collections.abc import Callable

from solvers.descent import GradientDescent
from solvers.eigenstep import GradientEigenstep
from solvers.geometric import GeometricIncrease
from solvers.newton import Newton
from solvers.protocol import Solver
from solvers.sqp import SQP
from theory.errors import InputError
from theory.problem import Problem

SOLVERS: dict[str, Callable[..., Solver]] = {
    kind.name: kind for kind in (Newton, GradientEigenstep, GradientDescent, SQP, GeometricIncrease)
}


def choose_solver(solver: str | Solver | None, problem: Problem) -> Solver:
    """The solver that a name stands for, with its default options, once it is known to suit the problem."""
    if solver is None:
        solver = SQP() if problem.matrix_free else Newton()
    elif isinstance(solver, str):
        if solver not in SOLVERS:
            raise InputError(f"There is no solver {solver!r}. The solvers are {', '.join(SOLVERS)}.")
        solver = SOLVERS[solver]()
    if problem.matrix_free and (solver.second_order or isinstance(solver, GradientDescent)):
        raise InputError(f"The solver {solver.name} forms Hessians, and this problem is too large. Use sqp.")
    return solver

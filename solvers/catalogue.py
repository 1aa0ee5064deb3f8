"""The built-in solvers by name."""

from dataclasses import fields
from typing import Any

from solvers.descent import GradientDescent
from solvers.eigenstep import GradientEigenstep
from solvers.geometric import GeometricIncrease
from solvers.newton import Newton
from solvers.protocol import Solver
from solvers.sqp import SQP
from theory.errors import InputError
from theory.problem import Problem

SOLVERS: dict[str, Any] = {
    kind.name: kind for kind in (Newton, GradientEigenstep, GradientDescent, SQP, GeometricIncrease)
}


def choose_solver(solver: str | Solver | None, problem: Problem, **options: float) -> Solver:
    """The solver that a name stands for, with these options, once it is known to suit the problem."""
    if solver is None and not problem.has_hessians:
        solver, options = SQP.name, {"eta": 1e-4} | options  # the paper's η = 1/2 crawls on a network
    if solver is None or isinstance(solver, str):
        solver = _build(solver or Newton.name, options)
    elif options:
        raise InputError("Options go with a solver's name; set those of a solver object when you make it.")
    needs_third_order = isinstance(solver, GradientEigenstep | GradientDescent)
    if (needs_third_order and problem.matrix_free) or (
        isinstance(solver, Newton) and not problem.has_hessians
    ):
        raise InputError(f"The solver {solver.name} forms Hessians, and this problem is too large. Use sqp.")
    return solver


def _build(name: str, options: dict[str, float]) -> Solver:
    if name not in SOLVERS:
        raise InputError(f"There is no solver {name!r}. The solvers are {', '.join(SOLVERS)}.")
    known = [field.name for field in fields(SOLVERS[name]) if field.type is not SQP]
    for option in options.keys() - known:
        raise InputError(f"The solver {name} has no option {option!r}. Its options are {', '.join(known)}.")
    return SOLVERS[name](**options)

"""The built-in solvers by name, and what is asked of a user's own."""

from dataclasses import fields
from typing import Any, cast

from solvers.descent import GradientDescent
from solvers.eigenstep import GradientEigenstep
from solvers.geometric import GeometricIncrease
from solvers.newton import Newton
from solvers.protocol import Handover, Solver, Steps
from solvers.schedule import Stage
from solvers.sqp import SQP
from solvers.status import Status
from theory.errors import InputError, users_code
from theory.geometry import Geometry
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
    if isinstance(solver, type) or not all(
        hasattr(solver, part) for part in ("name", "second_order", "steps")
    ):
        raise InputError(
            f"A solver is a name, or an object with name, second_order and steps, not {solver!r}."
        )
    needs_third_order = isinstance(solver, GradientEigenstep | GradientDescent)
    if (needs_third_order and problem.matrix_free) or (
        isinstance(solver, Newton) and not problem.has_hessians
    ):
        raise InputError(f"The solver {solver.name} forms Hessians, and this problem is too large. Use sqp.")
    return solver


def steps_of(solver: Solver, point: Geometry, stage: Stage, memory: dict[str, Any]) -> Steps:
    """The solver's steps. Those of a user's own are checked, and its errors are reported as theirs."""
    if type(solver) in SOLVERS.values():
        return (yield from cast(Steps, solver.steps(point, stage, memory)))
    with users_code(f"your solver {solver.name}"):
        steps = iter(solver.steps(point, stage, memory))
        while True:
            try:
                iterate = next(steps)
            except StopIteration as stop:
                return stop.value if isinstance(stop.value, Status | Handover) else Status.STALLED
            if not (isinstance(iterate, Geometry) and iterate.x.shape == point.x.shape):
                raise InputError(
                    f"it must yield Geometry(point.problem, x), with {len(point.x)} numbers in x"
                )
            yield iterate


def _build(name: str, options: dict[str, float]) -> Solver:
    if name not in SOLVERS:
        raise InputError(f"There is no solver {name!r}. The solvers are {', '.join(SOLVERS)}.")
    known = [field.name for field in fields(SOLVERS[name]) if field.type is not SQP]
    for option in options.keys() - known:
        raise InputError(f"The solver {name} has no option {option!r}. Its options are {', '.join(known)}.")
    return SOLVERS[name](**options)

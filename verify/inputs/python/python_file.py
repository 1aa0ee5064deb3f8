"""file.py:name. This runs the user's own Python file, which a problem file never does."""

import importlib.util
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from solvers.catalogue import choose_solver
from solvers.protocol import Solver
from theory.errors import InputError, users_code
from theory.problem import Problem
from verify.inputs.names import listing, shown, suggestion
from verify.inputs.problem_file import expanded
from verify.inputs.python.neighbours import neighbours_of
from verify.inputs.text import require_file

Fits = Callable[[object], bool]


def problem_from_python(path: Path, name: str | None) -> Problem:
    """The Problem called `name` in the file, or the one returned by the function of that name."""
    problem = _made(path, name, "problem", lambda value: isinstance(value, Problem), {})
    if not isinstance(problem, Problem):
        raise InputError(f"{path}:{name} must be a Problem or return one, not {type(problem).__name__}")
    return problem


def load_solver(solver: str | Solver | None, problem: Problem, **options: float) -> Solver:
    """`choose_solver`, and also file.py:name: a solver, or a class or function that makes one."""
    if isinstance(solver, str) and (named := re.fullmatch(r"(.+\.py)(?::(.*))?", solver)):
        own = _made(expanded(named[1]), named[2], "solver", lambda value: hasattr(value, "steps"), options)
        return choose_solver(own, problem)
    return choose_solver(solver, problem, **options)


def _made(path: Path, name: str | None, kind: str, fits: Fits, options: Mapping[str, float]) -> Any:
    require_file(path)
    with neighbours_of(path.resolve()):
        with users_code(f"loading {path}"):
            module = _run(path)
        found = _find(module, path, name, kind, fits)
        with users_code(f"loading {path}"):
            return found(**options) if options or callable(found) else found


def _run(path: Path) -> ModuleType:
    """The module is not left in `sys.modules`, so that its functions go to workers by value."""
    spec = importlib.util.spec_from_file_location("morsecheck_problem_file", path.resolve())
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        # Compiled afresh: cached bytecode misses an edit made within the same second.
        exec(compile(path.read_bytes(), str(path.resolve()), "exec"), vars(module))
    finally:
        del sys.modules[spec.name]
    return module


def _find(module: ModuleType, path: Path, name: str | None, kind: str, fits: Fits) -> Any:
    """Without a name, the one object of this `kind` in the file."""
    names = [key for key in vars(module) if not key.startswith("_")]
    fitting = [key for key in names if fits(getattr(module, key))]
    if not name and len(fitting) != 1:
        raise InputError(f"name the {kind}, as in {path}:{fitting[0] if fitting else kind}")
    if name and not hasattr(module, name):
        hint = suggestion(name, names) or (f"; its {kind}s are {listing(fitting)}" if fitting else "")
        raise InputError(f"{path}: there is no {shown(name)} in it{hint}")
    return getattr(module, name or fitting[0])

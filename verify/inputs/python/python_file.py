"""file.py:name. This runs the user's own Python file, which a problem file never does."""

import importlib.util
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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

_REFERENCE = re.compile(r"(.+\.py)(?::(.*))?")


def problem_from_python(path: Path, name: str | None) -> Problem:
    """The Problem called `name` in the file, or the one returned by the function of that name."""
    with _opened(path) as module:
        found = _find(module, path, name, "problem", lambda value: isinstance(value, Problem))
        with users_code(f"loading {path}"):
            problem = found() if callable(found) else found
    if not isinstance(problem, Problem):
        raise InputError(f"{path}:{name} must be a Problem or return one, not {type(problem).__name__}")
    return problem


def defined_in(reference: str, kind: str, fits: Fits) -> Any:
    """What file.py:name stands for, uncalled. Without the name, the one object in the file that `fits`."""
    if not (named := _REFERENCE.fullmatch(reference)):
        raise InputError(f"give the {kind} as file.py:name, not {shown(reference)}")
    with _opened(path := expanded(named[1])) as module:
        return _find(module, path, named[2], kind, fits)


def load_solver(solver: str | Solver | None, problem: Problem, **options: float) -> Solver:
    """`choose_solver`, and also file.py:name: a solver, or a class or function that makes one."""
    if not (isinstance(solver, str) and _REFERENCE.fullmatch(solver)):
        return choose_solver(solver, problem, **options)
    found = defined_in(solver, "solver", lambda value: hasattr(value, "steps"))
    if not callable(found):
        return choose_solver(found, problem, **options)
    with users_code(f"making {solver}"):
        return choose_solver(found(**options), problem)


@contextmanager
def _opened(path: Path) -> Iterator[ModuleType]:
    require_file(path)
    with neighbours_of(path.resolve()):
        with users_code(f"loading {path}"):
            module = _run(path)
        yield module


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
    names = [key for key in vars(module) if not key.startswith("_")]
    fitting = [key for key in names if fits(getattr(module, key))]
    if not name and len(fitting) != 1:
        raise InputError(f"name the {kind}, as in {path}:{fitting[0] if fitting else kind}")
    if name and not hasattr(module, name):
        hint = suggestion(name, names) or (f"; its {kind}s are {listing(fitting)}" if fitting else "")
        raise InputError(f"{path}: there is no {shown(name)} in it{hint}")
    return getattr(module, name or fitting[0])

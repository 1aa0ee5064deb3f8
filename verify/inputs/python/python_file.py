"""file.py:name. This runs the user's own Python file, which a problem file never does."""

import importlib.util
import sys
import traceback
from pathlib import Path
from types import ModuleType

from theory.errors import InputError
from theory.problem import Problem
from verify.inputs.names import listing, shown, suggestion
from verify.inputs.python.neighbours import neighbours_of
from verify.inputs.text import require_file


def problem_from_python(path: Path, name: str | None) -> Problem:
    """The Problem called `name` in the file, or the one returned by the function of that name."""
    require_file(path)
    with neighbours_of(path.resolve()):
        try:
            found = _find(_run(path), path, name)
            problem = found() if callable(found) else found
        except (Exception, SystemExit) as error:
            raise _failure(path, error) from error
    if not isinstance(problem, Problem):
        raise InputError(f"{path}:{name} must be a Problem or return one, not {type(problem).__name__}")
    return problem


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


def _find(module: ModuleType, path: Path, name: str | None) -> object:
    names = [key for key in vars(module) if not key.startswith("_")]
    problems = [key for key in names if isinstance(getattr(module, key), Problem)]
    if not name and len(problems) != 1:
        raise InputError(f"name the problem, as in {path}:{problems[0] if problems else 'problem'}")
    if name and not hasattr(module, name):
        hint = suggestion(name, names) or (f"; its problems are {listing(problems)}" if problems else "")
        raise InputError(f"there is no {shown(name)} in it{hint}")
    return getattr(module, name or problems[0])


def _failure(path: Path, error: BaseException) -> InputError:
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == str(path.resolve())
    ]
    place = f"{path}, line {lines[-1]}" if lines else str(path)
    return InputError(
        f"{place}: {error if isinstance(error, InputError) else f'{type(error).__name__}: {error}'}"
    )

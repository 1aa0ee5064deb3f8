"""The PROBLEM argument of every command: a problem file, a built-in name, or file.py:name."""

import os
import re
from pathlib import Path

from theory.errors import InputError
from theory.problem import Problem
from verify.examples import NAMES, built_in
from verify.inputs.names import listing, shown, suggestion
from verify.inputs.problem_file import expanded, problem_from_file
from verify.inputs.python.python_file import problem_from_python

_DATA_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet", ".npz", ".mat")


def load(source: str | Path | Problem) -> Problem:
    """The problem that `source` names, with its rows in their own order."""
    if isinstance(source, Problem):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a problem is a file, a built-in name or a Problem, not {type(source).__name__}")
    text = os.fspath(source)
    if text in NAMES:
        return built_in(text)
    if python := re.fullmatch(r"(.+\.py)(?::(.*))?", text):
        return problem_from_python(expanded(python[1]), python[2])
    path = expanded(text)
    if not path.suffix and len(path.parts) <= 1 and not os.path.isfile(path):
        hint = suggestion(text, [*NAMES, *map(str, Path().glob("*.toml"))])
        raise InputError(f"{shown(text)} is neither a file nor a built-in problem ({listing(NAMES)}){hint}")
    if path.suffix.lower() in _DATA_SUFFIXES:
        raise InputError(f"{path} is data, not a problem file; `morsecheck init {path}` writes one for it")
    return problem_from_file(path)

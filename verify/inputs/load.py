"""The PROBLEM argument of every command: a problem file, a built-in name, or file.py:name."""

import os
import re
from pathlib import Path

from theory.errors import InputError
from theory.problem import Problem
from verify.examples import NAMES, built_in
from verify.inputs.documents import read_document
from verify.inputs.names import listing, shown, suggestion
from verify.inputs.python_file import problem_from_python
from verify.inputs.text import GUESS_NOTE, GUESSED, detect_encoding

_DATA_KEYS = ("data", "objective_data", "constraint_data")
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
        return problem_from_python(_path(python[1]), python[2])
    path = _path(text)
    if not path.suffix and len(path.parts) <= 1 and not os.path.isfile(path):
        hint = suggestion(text, [*NAMES, *map(str, Path().glob("*.toml"))])
        raise InputError(f"{shown(text)} is neither a file nor a built-in problem ({listing(NAMES)}){hint}")
    if path.suffix.lower() in _DATA_SUFFIXES:
        raise InputError(f"{path} is data, not a problem file; `morsecheck init {path}` writes one for it")
    return _from_file(path)


def _from_file(path: Path) -> Problem:
    from verify.inputs.assembly import assemble
    from verify.inputs.keys import FormulaKeys

    document = read_document(path)
    guessed = detect_encoding(path) == GUESSED
    try:
        keys = FormulaKeys.of(document)
        changes: dict[str, object] = {"name": keys.name.strip() or path.stem}
        for key in _DATA_KEYS:
            if isinstance(name := getattr(keys, key), str):
                changes[key] = _data_path(path.parent, key, name)
            elif name is not None:
                raise InputError(f"{key}: must be the name of a file, in quotes")
        return assemble(keys.model_copy(update=changes), notes=[f"{path.name}: {GUESS_NOTE}"] * guessed)
    except InputError as error:
        raise InputError(f"{path}{f' ({GUESS_NOTE}; save it as UTF-8)' * guessed}: {error}") from None


def _data_path(folder: Path, key: str, name: str) -> Path:
    if re.search("[\0-\x1f]", name):
        raise InputError(f"{key}: {shown(name)} holds an escape; write a path with / in place of \\")
    path = folder / _path(name.strip())
    return path if os.path.exists(path) else folder / _path(name.strip().replace("\\", "/"))


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))

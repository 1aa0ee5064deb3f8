"""A problem file, with its data found relative to it."""

import os
import re
from pathlib import Path

from reports.wording.inputs import NOT_UNICODE, note
from theory.errors import InputError
from theory.problem import Problem
from verify.inputs.documents import read_document
from verify.inputs.names import shown
from verify.inputs.text import GUESSED, detect_encoding

_DATA_KEYS = ("data", "objective_data", "constraint_data")


def problem_from_file(path: Path) -> Problem:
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
            elif isinstance(name, list) and name and all(isinstance(each, str) for each in name):
                changes[key] = [_data_path(path.parent, key, each) for each in name]
            elif name is not None:
                raise InputError(f"{key}: must be the name of a file, in quotes, or a list of such names")
        notes = note("not_unicode", file=path.name) if guessed else None
        return assemble(keys.model_copy(update=changes), notes)
    except InputError as error:
        place = f"{path} ({NOT_UNICODE}; save it as UTF-8)" if guessed else path
        raise InputError(f"{place}: {error}") from None


def _data_path(folder: Path, key: str, name: str) -> Path:
    if re.search("[\0-\x1f]", name):
        raise InputError(f"{key}: {shown(name)} holds an escape; write a path with / in place of \\")
    path = folder / expanded(name.strip())
    return path if os.path.exists(path) else folder / expanded(name.strip().replace("\\", "/"))


def expanded(text: str) -> Path:
    """The path, with ~ for the home folder."""
    return Path(os.path.expanduser(text))

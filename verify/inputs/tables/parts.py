"""The files of one table, from a folder, a pattern or a list. None of them is opened here."""

import glob
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from theory.errors import InputError
from verify.inputs.tables.packing import ABOUT_THE_DATA
from verify.inputs.text import require_file

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


class Part(NamedTuple):
    """One file, with its name for messages and the cells that its folders such as site=north give it."""

    path: Path
    name: str
    keys: Mapping[str, str]


def is_pattern(path: Path) -> bool:
    return "*" in str(path) and not os.path.exists(path)


def list_parts(sources: Sequence[Path]) -> list[Part]:
    """The files in the order of their rows: the sources as listed, and the files of each in sorted order."""
    roots = [_root(source) for source in sources]
    common = Path(os.path.commonpath([os.path.abspath(root) for root in roots]))
    parts: dict[str, Part] = {}
    for source, root in zip(sources, roots, strict=True):
        if not (files := sorted(set(_files(source, root)), key=str)):
            raise InputError(f"there is no data file in {source}")
        for path in files:
            inner = Path(os.path.abspath(path)).relative_to(common)
            name = (common.name / inner).as_posix()
            if name in parts:
                raise InputError(f"{path} is listed twice")
            pairs = [folder.split("=", 1) for folder in inner.parent.parts if "=" in folder]
            keys = {unquote(key): "" if value == _NO_VALUE else unquote(value) for key, value in pairs}
            parts[name] = Part(path, name, keys)
    return list(parts.values())


def _root(source: Path) -> Path:
    """The deepest folder that holds all that the source names."""
    return next(path for path in (source, *source.parents) if os.path.isdir(path) or path == path.parent)


def _files(source: Path, root: Path) -> Iterator[Path]:
    """What is named outright must be a file. In what is found, side files are passed over."""
    if source != root and not is_pattern(source):
        require_file(source)
        yield source
        return
    pattern = glob.escape(str(source.relative_to(root))).replace("[*]", "*")
    for match in glob.glob(pattern, root_dir=root, recursive=True):
        if not any(map(_is_aside, Path(match).parts)):
            yield from _within(root / match)


def _within(path: Path, above: Sequence[Path] = ()) -> Iterator[Path]:
    """Unlike `glob`, this does not pass over a folder that cannot be read."""
    if not path.is_dir():
        if not ABOUT_THE_DATA.fullmatch(path.name):
            yield path
        return
    if path.resolve() in above:
        raise InputError(f"{path} is a link to a folder that holds it")
    try:
        names = os.listdir(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    for name in names:
        if not _is_aside(name):
            yield from _within(path / name, [*above, path.resolve()])


def _is_aside(name: str) -> bool:
    """Hidden, or a writer's own file such as _SUCCESS. A column's name may begin with an underscore too."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name)

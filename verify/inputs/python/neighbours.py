"""The modules and folders beside a user's Python file, which it may import as a script would."""

import builtins
import importlib.util
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from morsecheck.hiding import HOME, PACKAGES

ALIAS = "morsecheck_neighbours"
"""The package that holds those neighbours whose names are ours too."""

_imported: dict[str, ModuleType] = {}


@contextmanager
def neighbours_of(file: Path) -> Iterator[None]:
    """Let the file import its neighbours. They go to workers by value, since those cannot import them."""
    folder = file.parent
    _forget_earlier()
    before, standard_import = set(sys.modules), builtins.__import__
    if clashing := _clashing(file):
        builtins.__import__ = _redirecting(standard_import, clashing, folder)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        for name in sys.modules.keys() - before:
            module = sys.modules[name]
            if _is_neighbour(name, _place(module), folder):
                _imported[name] = module
                cloudpickle.register_pickle_by_value(module)
        sys.path.remove(str(folder))
        builtins.__import__ = standard_import


def _forget_earlier() -> None:
    """Their files may have been edited since, and this folder may have others of the same names."""
    while _imported:
        name, module = _imported.popitem()
        cloudpickle.unregister_pickle_by_value(module)
        sys.modules.pop(name, None)
    importlib.invalidate_caches()


def _clashing(file: Path) -> list[str]:
    """The names of ours that the file would find beside it. `verify` stays ours: it makes the problem."""
    folder = file.parent
    if folder == HOME:
        return []
    for name in PACKAGES:
        importlib.import_module(name)  # While the folder cannot hide them.
    return [
        name
        for name in PACKAGES
        if name not in ("verify", file.stem)
        and ((folder / f"{name}.py").is_file() or any((folder / name).glob("*.py")))
    ]


def _redirecting(standard_import: Any, clashing: list[str], folder: Path) -> Any:
    """An `__import__` that gives the user's code the user's module, and our code ours."""
    package = sys.modules[ALIAS] = importlib.util.module_from_spec(ModuleSpec(ALIAS, None, is_package=True))
    package.__path__.append(str(folder))

    def redirected(
        name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        top, importer = name.partition(".")[0], globals or {}
        if level or top not in clashing:
            return standard_import(name, globals, locals, fromlist, level)
        if not _is_neighbour(importer.get("__name__", ""), importer.get("__file__"), folder):
            return standard_import(name, globals, locals, fromlist, level)
        found = standard_import(f"{ALIAS}.{name}", globals, locals, fromlist)
        return found if fromlist else sys.modules[f"{ALIAS}.{top}"]

    return redirected


def _place(module: ModuleType) -> str | None:
    """A module's file or, for a folder without `__init__.py`, the folder."""
    facts = getattr(module, "__dict__", {})
    return facts.get("__file__") or next(iter(facts.get("__path__") or ()), None)


def _is_neighbour(name: str, place: str | None, folder: Path) -> bool:
    """Whether the module was found through `folder`, and not in an environment that lies inside it."""
    top = name.partition(".")[0]
    if place is None or top in ("morsecheck", *PACKAGES):
        return False
    return top == ALIAS or Path(place).parent == folder or Path(place).is_relative_to(folder / top)

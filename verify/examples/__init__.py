"""The built-in problems. Each is a function, in a module that is imported only when it is asked for."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from theory.problem import Problem

_MODULES = {
    "wavy": "generated",
    "circle": "generated",
    "logistic": "generated",
    "sphere": "generated",
    "saddle": "generated",
    "absorption": "generated",
    "penguins": "penguins",
    "doctors": "doctors",
    "network": "network",
}
NAMES = tuple(_MODULES)


def built_in(name: str) -> "Problem":
    """The built-in problem of that name."""
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)()

"""One module a command, and the work beneath them. `morsecheck` is the front on this package.

Names are imported on first use, to keep start-up short.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from morsecheck.hiding import put_ours_first, refuse_hidden

if TYPE_CHECKING:
    from theory.errors import InputError
    from theory.problem import Problem
    from verify.inputs.builders import from_callables, from_formulas, from_sympy
    from verify.inputs.python.jax_model import from_jax, to_parameters
    from verify.loading import load

__all__ = [
    "InputError",
    "Problem",
    "from_callables",
    "from_formulas",
    "from_jax",
    "from_sympy",
    "load",
    "to_parameters",
]

_HOMES = {
    "InputError": "theory.errors",
    "Problem": "theory.problem",
    "from_callables": "verify.inputs.builders",
    "from_formulas": "verify.inputs.builders",
    "from_jax": "verify.inputs.python.jax_model",
    "from_sympy": "verify.inputs.builders",
    "load": "verify.loading",
    "to_parameters": "verify.inputs.python.jax_model",
}
_MODULES = ("report", "region", "p1", "lemmas", "solve", "complexity", "sweep", "paper", "strategies")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"verify.{name}")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]


def _is_run_as_command() -> bool:
    """While `python -m NAME` looks for its module, sys.argv has "-m" in the place of NAME."""
    return sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)].partition(".")[0] == __name__


if _is_run_as_command():
    put_ours_first()
refuse_hidden()

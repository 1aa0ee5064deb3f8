"""Morsecheck: the constants, sample sizes and checks behind progressive sampling.

Make a problem with `load` or one of the `from_` functions, and pass it to the `run` function
of a command's module, such as `verify.region.run`. Names are imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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

"""Morsecheck: the constants, sample sizes and checks behind progressive sampling.

Make a problem with `load` or one of the `from_` functions, and pass it to the `run` function of a command,
such as `morsecheck.region.run`. Names are imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from morsecheck.hiding import refuse_hidden

if TYPE_CHECKING:
    import solvers
    import theory
    from verify import (
        InputError,
        Problem,
        complexity,
        from_callables,
        from_formulas,
        from_jax,
        from_sympy,
        lemmas,
        load,
        p1,
        paper,
        region,
        report,
        solve,
        strategies,
        sweep,
        to_parameters,
    )

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Problem",
    "complexity",
    "from_callables",
    "from_formulas",
    "from_jax",
    "from_sympy",
    "lemmas",
    "load",
    "p1",
    "paper",
    "region",
    "report",
    "solve",
    "solvers",
    "strategies",
    "sweep",
    "theory",
    "to_parameters",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'morsecheck' has no attribute {name!r}")
    refuse_hidden()
    return import_module(name) if name in ("solvers", "theory") else getattr(import_module("verify"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

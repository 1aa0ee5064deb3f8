"""What a Python function refers to, and which code is a library's and so is known by its name."""

import dis
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from theory.errors import Opaque

OURS = ("morsecheck", "theory", "solvers", "verify")
NUMERICAL = ("numpy", "scipy", "sympy", "mpmath", "jax", "jaxlib", "pandas", "pyarrow", "polars")

READERS = frozenset(
    {"open", "input", "read_text", "read_bytes", "loadtxt", "genfromtxt", "fromfile", "loadmat", "read_csv"}
    | {"eval", "exec", "globals", "import_module", "__import__", "modules", "_getframe"}
)
"""Names through which code reaches files, or objects that it does not name."""

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


def is_library(name: str) -> bool:
    """Whether the module is Python's, ours or a numerical library's."""
    top = name.partition(".")[0]
    if top not in sys.modules:
        return False
    file = getattr(sys.modules[top], "__file__", None)
    if top in sys.stdlib_module_names:  # A user may well have a statistics.py.
        return file is None or Path(file).is_relative_to(_STANDARD_LIBRARY)
    return top in OURS or top in NUMERICAL


def library_name(value: Any) -> str | None:
    """The name under which a library has this very function, class or module, if one does."""
    if isinstance(value, ModuleType):
        return value.__name__ if is_library(value.__name__) else None
    name = callable(value) and (getattr(value, "__qualname__", None) or getattr(value, "__name__", None))
    if not isinstance(name, str):
        return None
    for module in (getattr(value, "__module__", None), "numpy", "scipy.special"):  # A ufunc may name none.
        found: Any = sys.modules.get(module or "")
        for part in name.split("."):
            found = getattr(found, "__dict__", {}).get(part)
        if found is value and module and is_library(module):
            if name in READERS or name == "load" or name.startswith("read_"):
                raise Opaque(f"the problem's code uses {name}, and what that reads cannot be checked")
            return f"{module}.{name}"
    return None


def globals_read(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Each global that the function reads. Of a module it is the attribute, where the code names one."""
    for code in _nested(function.__code__):
        for name in sorted(READERS.intersection(code.co_names) - function.__globals__.keys()):
            raise Opaque(f"{function.__name__} uses {name}, and what that reads cannot be checked")
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for place, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                module = "." * steps[place - 2].argval + step.argval  # The level is pushed first.
                if not is_library(module):
                    raise Opaque(f"{function.__name__} imports {module} while it runs")
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__:
                yield step.argval, _followed(function.__globals__[step.argval], steps[place + 1 :])


def _followed(value: Any, steps: list[dis.Instruction]) -> Any:
    for step in steps:
        is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if not (isinstance(value, ModuleType) and is_attribute and hasattr(value, step.argval)):
            break
        value = getattr(value, step.argval)
    return value


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)

"""A hash of an object and all that it reaches. Unlike a pickle's, it is the same in every process."""

import copyreg
import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import (
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any

import numpy as np
import sympy

from theory.errors import Opaque
from theory.fingerprint.code import globals_read, is_library, library_name
from theory.terms.base import Terms
from theory.terms.linear import GraphTerms, LinearTerms
from theory.terms.linear.streamed import StreamedDesign
from theory.terms.symbolic import SymbolicTerms

_CODE_PARTS = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars", "co_flags"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_exceptiontable"),
)
_HEAP_TYPE = 1 << 9  # Set in the flags of every class that is written in Python.
_BOOKKEEPING = frozenset(
    {"__doc__", "__module__", "__annotations__", "__firstlineno__", "__slotnames__", "_abc_impl"}
    | {"__dataclass_fields__", "__dataclass_params__", "__orig_bases__", "__parameters__"}
    | {"__builtins__", "__cached__", "__loader__", "__spec__", "__path__", "__warningregistry__"}
)
"""What Python keeps in classes and modules for its own use."""


def digest(value: Any) -> str:
    """Raises `Opaque` if it meets something whose changes it could not notice."""
    walk = _Walk()
    try:
        found = walk.digest(value)
    except Opaque:
        raise
    except Exception as error:  # Too deep a nest, or whatever a user's class raises when it is looked at.
        raise Opaque(f"looking into the problem's objects raised {type(error).__name__}") from error
    if walk.reads_environment:
        found = walk.digest([found, sorted(item for item in os.environ.items() if item[0] in walk.texts)])
    return found.hex()


class _Digest(bytes):
    """Stands for a part that has been walked already."""


class _Walk:
    def __init__(self) -> None:
        self.texts: set[str] = set()
        self._known: dict[int, tuple[Any, bytes]] = {}  # The object is kept, so that its id is not reused.
        self._dummies: dict[sympy.Dummy, int] = {}
        self._depth = 0

    @property
    def reads_environment(self) -> bool:
        return not self.texts.isdisjoint({"environ", "getenv", "os.getenv"})

    def digest(self, value: Any) -> bytes:
        if value is None or value is ... or type(value) in (bool, int, float, complex, str):
            if type(value) is str:
                self.texts.add(value)
            return hashlib.sha256(ascii(value).encode()).digest()
        if type(value) is _Digest:
            return value
        if type(value) is bytes:
            return hashlib.sha256(b"bytes " + value).digest()
        if id(value) not in self._known:
            self._depth += 1
            self._known[id(value)] = value, f"a cycle to depth {self._depth}".encode()
            parts = [type(value).__name__, *self._parts(value)]
            self._known[id(value)] = value, hashlib.sha256(b"".join(map(self.digest, parts))).digest()
            self._depth -= 1
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (tuple, list):
            return value
        if type(value) in (dict, MappingProxyType):
            return value.items()
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        if value is os.environ:
            return ["environ"]
        if isinstance(value, np.memmap) or type(value) is np.ndarray:
            content = value.tolist() if value.dtype.hasobject else value.tobytes()
            return str(value.dtype), value.shape, content
        if isinstance(value, sympy.Dummy):
            return self._dummies.setdefault(value, len(self._dummies)), sorted(value.assumptions0.items())
        if isinstance(value, sympy.Basic):
            return (type(value), value.args) if value.args else [sympy.srepr(value)]
        if isinstance(value, GraphTerms) and isinstance(value.design, StreamedDesign):
            return (
                value.expressions,
                value.variables,
                value.rows,
                value.design.store.digest,
                value.design.order,
            )
        if isinstance(value, SymbolicTerms):
            # A walk keeps all that it meets, so each column has its own.
            data = [_Digest(_Walk().digest((each, value.data[each]))) for each in sorted(value.data, key=str)]
            kind = LinearTerms if isinstance(value, LinearTerms) else SymbolicTerms  # As checkpoints have it.
            return kind, value.expressions, value.variables, value.rows, data
        if isinstance(value, Terms) and hasattr(value, "definition"):
            return value.definition()
        if name := library_name(value):
            return [name]
        return _code_parts(value) or _state(value)


def _code_parts(value: Any) -> list[Any] | None:
    """The parts of a user's function, class or module, and of what wraps a function. None for data."""
    match value:
        case FunctionType():
            # A library's decorator is known by its code, and has the user's function in its closure.
            read = [] if is_library(value.__globals__.get("__name__") or "") else [*globals_read(value)]
            given = value.__defaults__, value.__kwdefaults__, vars(value)
            return [value.__code__, value.__closure__, given, read]
        case CodeType():
            return [getattr(value, part) for part in _CODE_PARTS]
        case CellType():
            with suppress(ValueError):
                return ["holds", value.cell_contents]
            return ["empty"]
        case type() if not value.__flags__ & _HEAP_TYPE:
            if not is_library(value.__module__):
                raise Opaque(f"the problem refers to the compiled class {value.__name__}")
            return [value.__module__, value.__name__]
        case type():
            return [value.__name__, type(value), value.__bases__, _members(value)]
        case ModuleType():
            return [_members(value)]
        case MethodType():
            return [value.__func__, value.__self__]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget, value.fset]
        case cached_property():
            return [value.func]
        case GetSetDescriptorType() | MemberDescriptorType():
            return [value.__name__]
    if type(value).__name__ == "_lru_cache_wrapper":
        return [value.__wrapped__]
    return None


def _members(holder: Any) -> list[tuple[str, Any]]:
    return [item for item in vars(holder).items() if item[0] not in _BOOKKEEPING]


def _state(value: Any) -> list[Any]:
    """What pickle would keep of an object, and the attributes that a user's class might leave out of that."""
    kind = type(value)
    unknown = Opaque(f"the problem refers to a {kind.__name__} object, whose content cannot be checked")
    try:
        reducer = copyreg.dispatch_table.get(kind)
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception as error:  # whatever a user's or a library's class raises
        raise unknown from error
    if isinstance(reduced, str) or kind is np.ufunc:  # Known by name alone, and that is no library's.
        raise unknown
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    return parts if is_library(kind.__module__) else [*parts, kind, getattr(value, "__dict__", None)]

"""Letting calculations share their passes over a table that is not in memory.

A calculation asks for a sum over the rows as if it were at hand. Inside `together`, a sum that is not yet
known is noted, and the calculation is broken off. One pass then finds all the sums that were noted, and the
calculations begin again. So the passes are as many as the longest chain of sums that rest on each other, and
no calculation ever sees a number that is not that of all rows.
"""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from functools import partial
from types import FunctionType
from typing import Any, TypeAlias, TypeVar

import numpy as np
from sympy import Basic

T = TypeVar("T")
Requests: TypeAlias = dict[Hashable, Callable[[Any], Any]]
"""Functions of a block of rows, each under its `name_of`."""
Reader: TypeAlias = Callable[[Requests], None]
"""It makes one pass, and remembers the sums."""

_NOTED: ContextVar[dict[Reader, Requests] | None] = ContextVar("noted", default=None)


class _Waiting(BaseException):
    """It is no Exception, so that no handler on its way can swallow it."""


def together(tasks: Iterable[Callable[[], T]]) -> list[T]:
    """The result of each task. One that asks for no stored rows runs once; others must bear repeating."""
    listed, outer, results = list(tasks), _NOTED.get(), dict[int, T]()
    while True:
        noted = {} if outer is None else outer
        token = _NOTED.set(noted)
        try:
            for place, task in enumerate(listed):
                if place not in results:
                    with suppress(_Waiting):
                        results[place] = task()
        finally:
            _NOTED.reset(token)
        if len(results) == len(listed):
            return [results[place] for place in range(len(listed))]
        if outer is not None:
            raise _Waiting
        for read, requests in noted.items():
            read(requests)


def ask(read: Reader, requests: Requests) -> None:
    """Have these sums found: at once or, inside `together`, in the next pass."""
    if (noted := _NOTED.get()) is None:
        return read(requests)
    noted.setdefault(read, {}).update(requests)
    raise _Waiting


def name_of(thing: Any) -> Hashable:
    """A value that two requests share only if they compute the same. What cannot be told so is refused.

    A request is a `partial` of a module's function, so that it can be sent to a worker too.
    """
    if thing is None or isinstance(thing, int | float | str | type | Basic):
        return thing
    if isinstance(thing, FunctionType) and not thing.__closure__:
        return thing
    if isinstance(thing, np.ndarray | np.generic):
        return thing.shape, thing.dtype.str, thing.tobytes()
    if isinstance(thing, list | tuple):
        return tuple(map(name_of, thing))
    if isinstance(thing, dict):
        return name_of(list(thing.items()))
    if isinstance(thing, partial):
        return name_of((thing.func, thing.args, thing.keywords))
    if is_dataclass(thing):
        return name_of([type(thing), *(getattr(thing, each.name) for each in fields(thing) if each.compare)])
    if "__reduce__" in vars(type(thing)):
        return name_of(thing.__reduce__())
    raise TypeError(f"a sum over stored rows cannot depend on {thing!r}")

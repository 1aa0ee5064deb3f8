"""Letting calculations share their passes over a table that is not in memory.

A calculation asks for a sum over the rows as if it were at hand. Inside `together`, a sum that is not yet
known is noted, and the calculation is broken off. One pass then finds all the sums that were noted, and the
calculations begin again. So the passes are as many as the longest chain of sums that rest on each other, and
no calculation ever sees a number that is not that of all rows.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import fields, is_dataclass
from functools import partial
from types import FunctionType
from typing import Any, Protocol, TypeVar

import numpy as np
from sympy import Basic

T = TypeVar("T")

MOST_ROUNDS = 8
"""After so many shared passes a calculation goes on alone, and so ends even if it never asks the same."""


class Reader(Protocol):
    noted: dict[Hashable, Callable[[Any], Any]]
    """Functions of a block of rows, each under its `name_of`."""

    def read(self) -> None:
        """Make one pass, and remember the sums of all that was noted."""


_ASKED: ContextVar[dict[Reader, None] | None] = ContextVar("asked", default=None)


class _Waiting(BaseException):
    """It is no Exception, so that no handler on its way can swallow it."""


def together(tasks: Iterable[Callable[[], T]]) -> list[T]:
    """The result of each task. One that asks for no streamed rows runs once; others must bear repeating."""
    listed, outer, results = list(tasks), _ASKED.get(), dict[int, T]()
    for _ in range(MOST_ROUNDS):
        asked = {} if outer is None else outer
        for place, task in enumerate(listed):
            if place not in results:
                with _noting(asked):
                    results[place] = task()
        if len(results) == len(listed):
            break
        if outer is not None:
            raise _Waiting
        for reader in asked:
            reader.read()
    return [results[place] if place in results else task() for place, task in enumerate(listed)]


def with_next_pass(task: Callable[[], object]) -> None:
    """Have the first sums that the task asks for found in the next pass, whatever that is made for."""
    with _noting({}):
        task()


def ask(reader: Reader, name: Hashable, function: Callable[[Any], Any]) -> None:
    """Have a sum found: at once or, inside `together`, in the next pass."""
    reader.noted[name] = function
    if (asked := _ASKED.get()) is None:
        return reader.read()
    asked[reader] = None
    raise _Waiting


@contextmanager
def _noting(asked: dict[Reader, None]) -> Iterator[None]:
    token = _ASKED.set(asked)
    try:
        with suppress(_Waiting):
            yield
    finally:
        _ASKED.reset(token)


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

"""A pass over a streamed table, on the pool and with the progress bar of the command that is running."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from theory.errors import InputError
from verify.runtime.context import CURRENT, Context
from verify.runtime.options import Options
from verify.runtime.progress import Task
from verify.runtime.workers import in_order


class Unreadable(InputError):
    """A pass has met a fault in the data, which says nothing of the question that it was to answer."""


def run_pass(function: Callable[[Any], Any], tasks: Sequence[Any], seconds: list[float]) -> Iterator[Any]:
    """The results in the order of the tasks. Their time joins the `seconds` of earlier passes."""
    with _running() as context, counted_pass(context, seconds, len(tasks)) as bar:
        try:
            for result in in_order(context.pool.map(function, tasks)):
                bar.advance()
                yield result
        except InputError as error:
            raise Unreadable(str(error)) from None


@contextmanager
def counted_pass(context: Context, seconds: list[float], steps: int | None = None) -> Iterator[Task]:
    began = time.monotonic()
    with context.progress(f"Pass {len(seconds) + 1} over all rows", steps) as bar:
        yield bar
    seconds.append(time.monotonic() - began)


def current() -> Context:
    """Outside a command, a quiet one with the default options."""
    return CURRENT.get() or Context(Options(quiet=True))


@contextmanager
def _running() -> Iterator[Context]:
    """Workers that were started outside a command end with their pass."""
    context = current()
    try:
        yield context
    finally:
        if context is not CURRENT.get():
            context.close()

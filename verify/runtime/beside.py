"""A part of a command that runs in a fork, while this process goes on with others."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

from reports.record import Record
from verify.runtime.context import Context
from verify.runtime.workers.forks import Died, Fork

T = TypeVar("T")


@contextmanager
def beside(context: Context, label: str, work: Callable[[], T], forks: bool) -> Iterator[Callable[[], T]]:
    """Start the work, and give a function that waits for its result and adds its parts to the record.

    The work may only add new parts, and must read none that the block changes. Without `forks`, or should
    the fork die, that function does the work itself.
    """

    def in_fork(_: None) -> tuple[T, Record]:
        context.options = replace(context.options, jobs=1)
        context.hide_progress()
        context.record["skipped"], known = [], set(context.record) - {"budget", "skipped"}
        result = work()
        return result, cast(Record, {key: part for key, part in context.record.items() if key not in known})

    def waited_for(fork: Fork | None) -> T:
        with context.progress(label):
            with suppress(Died):
                if fork:
                    return _taken_in(context, *fork.answer())
            return work()

    if not forks:
        yield partial(waited_for, None)
        return
    with closing(Fork(in_fork)) as fork:
        fork.send(None)
        yield partial(waited_for, fork)


def _taken_in(context: Context, result: T, parts: Record) -> T:
    for what in parts["budget"]["cut_short"]:
        context.cut_short(what)
    for skipped in parts.pop("skipped"):
        context.skip(**skipped)
    context.add(**cast(Record, {**parts, "budget": context.record["budget"]}))
    return result

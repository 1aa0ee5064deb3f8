"""Run a command's parts in order, each on its share of the time that is then left.

What a part does not use passes to those after it. A part watches its own share, which it finds as
`context.budget`. In the whole report, one that cannot, such as a long piece of algebra, is abandoned.
"""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any, Generic, Self, TypeVar, cast

from reports.record import Record
from reports.wording.parts import NO_TIME, with_dependants
from theory.terms.time_limit import alarm
from verify.runtime.budget import Budget
from verify.runtime.context import Context
from verify.runtime.result import Result

T = TypeVar("T")

OVERRUN, LEAST_SECONDS = 1.15, 5.0
"""Parts are abandoned so that all of them end by this multiple of the budget, or after this many seconds."""
MOST_OVERRUN = 0.8
"""The share of the time until then that one part may take, unless its own share is larger."""


@dataclass(frozen=True)
class Part(Generic[T]):
    """One piece of a command. `work` takes the context, adds to its record, and returns the part's result.

    `obstacle` gives the reason why the part does not apply, if it does not. Neighbours that are marked
    `beside` run in turn on a copy of the context, in a worker if there is one, while the later parts go on.
    So they may only add new keys to the record or to its parts, and no later part may need them.
    """

    name: str
    work: Callable[..., T]
    needs: tuple["Part[Any]", ...] = ()
    share: float = 1.0
    obstacle: Callable[[Any], str | None] | None = None
    beside: bool = False

    def given(self, **settings: Any) -> Self:
        """The same part, with these keywords for its work."""
        return replace(self, work=partial(self.work, **settings))

    def alone(self, **settings: Any) -> Self:
        """The same, as the last part of a command that is run for its sake."""
        return replace(self.given(**settings), share=1.0, obstacle=None, beside=False)

    def result(self, context: Context) -> T | None:
        """None if the part was left out."""
        return context.results.get(self.name)


class _Overtime(BaseException):
    pass


def run_parts(context: Context, wanted: Sequence[Part[Any]], abandon: bool = False) -> None:
    """Run these parts, each after those that it needs. The record's `skipped` says why one is left out."""
    deadline = Budget(max(OVERRUN * context.whole_budget.remaining, LEAST_SECONDS) if abandon else None)
    parts, running_beside = _with_needs(wanted), []
    needed = {each.name for part in parts for each in part.needs}
    for beside, group in groupby(parts, key=lambda part: part.beside):
        if beside:
            work = partial(_on_copy, _copied(context), needed, deadline)
            running_beside.append(context.pool.map(work, [list(group)]))
        else:
            _in_turn(context, needed, deadline, list(group))
    for answers in running_beside:
        with context.progress("Finishing the other parts"):
            _take_in(context, *dict(answers)[0])


def _with_needs(wanted: Sequence[Part[Any]]) -> list[Part[Any]]:
    parts: dict[str, Part[Any]] = {}
    for part in wanted:
        for need in _with_needs(part.needs):
            parts.setdefault(need.name, need)
        parts[part.name] = part
    return list(parts.values())


def _in_turn(context: Context, needed: set[str], deadline: Budget, parts: list[Part[Any]]) -> None:
    for part in parts:
        if part.name in context.results or any(each.name not in context.results for each in part.needs):
            continue
        if reason := (part.obstacle and part.obstacle(context)) or _attempt(context, part, deadline):
            context.skip(with_dependants(part.name) if part.name in needed else part.name, reason)
        if context.options.watcher:
            context.options.watcher(part.name, context.record)


def _attempt(context: Context, part: Part[Any], deadline: Budget) -> str | None:
    """Do the work, or give the reason why it was abandoned."""
    context.budget = context.whole_budget.share(part.share)
    seconds = deadline.share(max(part.share, MOST_OVERRUN)).seconds
    try:
        with nullcontext() if seconds is None else alarm(seconds, "wall", _Overtime):
            context.results[part.name] = part.work(context)
    except _Overtime:
        context.cut_short(part.name)
        return NO_TIME
    finally:
        context.budget = context.whole_budget
    return None


def _copied(context: Context) -> Context:
    """The context as it is now, with no notes in its record."""
    duplicate = copy(context)
    duplicate.record = {
        **context.record,
        "budget": {**context.record["budget"], "cut_short": []},
        "skipped": [],
    }
    return duplicate


def _on_copy(
    context: Context, needed: set[str], deadline: Budget, parts: list[Part[Any]]
) -> tuple[dict[str, Any], Record]:
    """The results of the parts, and the record as they leave it."""
    _in_turn(context, needed, deadline, parts)
    return context.results, context.record


def _take_in(context: Context, results: dict[str, Any], theirs: Record) -> None:
    for what in theirs["budget"]["cut_short"]:
        context.cut_short(what)
    for skipped in theirs.pop("skipped"):
        context.skip(**skipped)
    ours = cast(dict[str, Any], context.record)
    for key, part in theirs.items():
        if isinstance(ours.setdefault(key, part), dict):
            ours[key] |= {name: each for name, each in cast(dict, part).items() if name not in ours[key]}
    for name, result in results.items():
        is_result = isinstance(result, Result)
        context.results.setdefault(name, replace(result, record=context.record) if is_result else result)

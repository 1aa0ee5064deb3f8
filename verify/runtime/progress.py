"""Progress on standard error, shown only where someone is watching: in a terminal or a notebook."""

import builtins
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

REFRESH_SECONDS = 0.25


class Task:
    """One line of progress. Without `update`, which takes `advance` or `description`, it does nothing."""

    def __init__(self, label: str = "", update: Callable[..., None] | None = None) -> None:
        self._label = label
        self._update = update

    def advance(self, steps: float = 1) -> None:
        if self._update:
            self._update(advance=steps)

    def describe(self, text: str) -> None:
        if self._update:
            self._update(description=f"{self._label}: {text}")


class Display:
    """The progress of one command. Tasks may nest."""

    def __init__(self, quiet: bool) -> None:
        self._in_notebook = not quiet and _in_notebook()
        self._in_terminal = not quiet and sys.stderr.isatty()
        self._bars: Progress | None = None

    @contextmanager
    def task(self, label: str, total: float | None = None) -> Iterator[Task]:
        with ExitStack() as stack:
            if self._in_notebook:
                line = _Line(label, total)
                stack.callback(line.show, "")
                yield Task(label, line.update)
            elif self._in_terminal:
                if self._bars is None:
                    self._bars = stack.enter_context(_bars())
                    stack.callback(setattr, self, "_bars", None)
                bar = self._bars.add_task(label, total=total)
                stack.callback(self._bars.remove_task, bar)
                yield Task(label, partial(self._bars.update, bar))
            else:
                yield Task()


class _Line:
    """A line that overwrites itself. Every notebook shows that, while Rich's bars need widgets there."""

    def __init__(self, label: str, total: float | None) -> None:
        self._description, self._total, self._done = label, total, 0.0
        self._width, self._due = 0, 0.0
        self.update()

    def update(self, advance: float = 0, description: str | None = None) -> None:
        self._done += advance
        self._description = description or self._description
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + REFRESH_SECONDS
            share = f" ({self._done / self._total:.0%})" if self._total else ""
            self.show(self._description + share)

    def show(self, text: str) -> None:
        self._width = max(self._width, len(text))
        print(f"\r{text:{self._width}}", end="\r", file=sys.stderr, flush=True)


def _in_notebook() -> bool:
    if not hasattr(builtins, "get_ipython"):
        return False
    from rich.console import Console

    return Console().is_jupyter


def _bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(bar_width=20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    return Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=1 / REFRESH_SECONDS
    )

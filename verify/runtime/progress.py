"""Progress bars on standard error, shown only where someone is watching."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


class Task:
    """One line of progress. Without a bar it does nothing."""

    def __init__(self, label: str = "", bar: "tuple[Progress, TaskID] | None" = None) -> None:
        self._label = label
        self._bar = bar

    def advance(self, steps: float = 1) -> None:
        if self._bar:
            self._bar[0].advance(self._bar[1], steps)

    def describe(self, text: str) -> None:
        if self._bar:
            self._bar[0].update(self._bar[1], description=f"{self._label}: {text}")


class Display:
    """The bars of one command. Tasks may nest."""

    def __init__(self, quiet: bool) -> None:
        self._shown = not quiet and sys.stderr.isatty()
        self._bars: Progress | None = None

    @contextmanager
    def task(self, label: str, total: float | None = None) -> Iterator[Task]:
        if not self._shown:
            yield Task()
            return
        with ExitStack() as stack:
            if self._bars is None:
                self._bars = stack.enter_context(_bars())
                stack.callback(setattr, self, "_bars", None)
            line = self._bars.add_task(label, total=total)
            stack.callback(self._bars.remove_task, line)
            yield Task(label, (self._bars, line))


def _bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(bar_width=20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    return Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4)

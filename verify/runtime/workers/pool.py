"""What a pool promises."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from verify.runtime.budget import Budget

POLL_SECONDS = 0.2


class Pool(ABC):
    """Somewhere to run tasks."""

    cores = 1
    """How many threads this process may use for work that cannot leave it."""

    @property
    @abstractmethod
    def workers(self) -> int:
        """How many tasks can run at once, as things stand."""

    @abstractmethod
    def map(
        self, function: Callable[[Any], Any], tasks: Sequence[Any], budget: Budget | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Yield (index, function(tasks[index])) as each task finishes. Tasks start in order.

        Workers begin at once, so the caller may do something else before it asks for the results.
        An exception in a task is raised here. When the budget expires the iteration ends early and
        unfinished tasks are dropped; only a task that runs in this process is waited for.
        """

    def start(self, module: str | None = None) -> None:  # noqa: B027
        """Get the workers ready now, since there is sure to be work for them. They import `module`."""

    @abstractmethod
    def close(self) -> None:
        """Release the workers."""


def in_order(results: Iterable[tuple[int, Any]]) -> Iterator[Any]:
    """The results of a `map` in the order of its tasks, each as soon as all before it are known.

    A caller that stops at some result then stops at the same one however many workers there are.
    """
    early, wanted = {}, 0
    for index, result in results:
        early[index] = result
        while wanted in early:
            yield early.pop(wanted)
            wanted += 1

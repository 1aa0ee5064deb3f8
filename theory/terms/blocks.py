"""Adding up what a function gives on each block of rows, always in the order of the blocks."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import reduce
from typing import Any, Generic, TypeVar

Block = TypeVar("Block")
Sum = TypeVar("Sum")


@dataclass(frozen=True)
class First(Generic[Sum]):
    """What a search has `found` on a block, if anything. The sum of these is the first find."""

    found: Sum | None

    def __add__(self, other: "First[Sum]") -> "First[Sum]":
        return other if self.found is None else self


def plus(left: Any, right: Any) -> Any:
    """Lists are added entry by entry."""
    if isinstance(left, list):
        return [plus(*pair) for pair in zip(left, right, strict=True)]
    return left + right


def added(parts: Iterable[Sum]) -> Sum:
    return reduce(plus, parts)


def in_threads(function: Callable[[Block], Sum], blocks: Sequence[Block], threads: int) -> Iterator[Sum]:
    """The function of each block in turn, however many threads compute them."""
    if threads == 1 or len(blocks) < 3:
        yield from map(function, blocks)
        return
    from threadpoolctl import threadpool_limits

    yield function(blocks[0])  # It does the algebra, whose time limit holds only in the main thread.
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        running = deque[Future[Sum]]()
        for block in blocks[1:]:
            running.append(pool.submit(copy_context().run, function, block))
            if len(running) > threads:
                yield running.popleft().result()
        yield from (each.result() for each in running)

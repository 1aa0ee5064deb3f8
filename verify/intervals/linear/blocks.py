"""Run one function on each block of rows, on as many threads as the meter allows."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import reduce
from typing import TypeVar

from verify.intervals.arithmetic.boxes import Meter
from verify.intervals.arithmetic.interval import Interval

Block = TypeVar("Block")
Result = TypeVar("Result")


def each_block(
    function: Callable[[Block, Meter], Result], blocks: Sequence[Block], meter: Meter
) -> Iterator[Result]:
    """The results in the order of the blocks, so that neither they nor the work depend on the threads."""

    def metered(block: Block) -> tuple[Result, Meter]:
        own = Meter(meter.budget)
        own.check()
        return function(block, own), own

    for result, own in _in_order(metered, blocks, meter.threads):
        meter.calls += own.calls
        meter.numbers += own.numbers
        yield result


def added(parts: Iterable[list[Interval]]) -> list[Interval]:
    """The sum of the first entries of the lists, that of the second, and so on."""
    return reduce(lambda sums, more: [a + b for a, b in zip(sums, more, strict=True)], parts)


def _in_order(function: Callable[[Block], Result], blocks: Sequence[Block], threads: int) -> Iterator[Result]:
    if threads == 1 or len(blocks) < 3:
        yield from map(function, blocks)
        return
    from threadpoolctl import threadpool_limits

    yield function(blocks[0])  # It does the algebra, whose time limit holds only in the main thread.
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        running = deque[Future[Result]]()
        for block in blocks[1:]:
            running.append(pool.submit(copy_context().run, function, block))
            if len(running) > threads:
                yield running.popleft().result()
        yield from (each.result() for each in running)

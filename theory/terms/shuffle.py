"""A random order of the rows, of which the first few can be had without the rest."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from theory.terms.base import spans

MOST_PERMUTED = 50_000_000
"""Up to this many rows the order is NumPy's permutation, so that a seed keeps the order that it has had."""
REMEMBERED, ROUNDS = 2**19, 8


@dataclass(frozen=True)
class Shuffle:
    """The order that `seed` gives to so many `rows`, once it has given one to another sample of `after`."""

    seed: int
    rows: int
    after: int = 0

    def first(self, count: int | None = None) -> NDArray[np.int64]:
        """The places in the table of the first `count` rows in this order, or of all."""
        count = self.rows if count is None else min(count, self.rows)
        return _remembered(self)[:count] if count <= REMEMBERED < self.rows else self._first(count)

    def _first(self, count: int) -> NDArray[np.int64]:
        generator = np.random.default_rng(self.seed)
        _drawn(generator, self.after, 0)
        return _drawn(generator, self.rows, count)


@lru_cache(maxsize=2)
def _remembered(shuffle: Shuffle) -> NDArray[np.int64]:
    """A streamed table is asked for its first rows several times, and a permutation takes a second."""
    first = shuffle._first(REMEMBERED)
    first.flags.writeable = False
    return first


def _drawn(generator: np.random.Generator, rows: int, count: int) -> NDArray[np.int64]:
    if rows <= MOST_PERMUTED:
        places = np.arange(rows, dtype=np.uint32)
        generator.shuffle(places)
        return places[:count].astype(np.int64)
    keys, first = generator.integers(2**64, size=ROUNDS, dtype=np.uint64), np.arange(count)
    for span in spans(count, 1):
        first[span] = _enciphered(first[span].astype(np.uint64), rows, keys)
    return first


def _enciphered(numbers: NDArray[np.uint64], rows: int, keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A Feistel network permutes the numbers below a power of 4. Those that land beyond `rows` go again."""
    bits = ((rows - 1).bit_length() + 1) // 2
    left, right = numbers >> bits, numbers % 2**bits
    for key in keys:
        left, right = right, left ^ (_mixed(right + key) >> (64 - bits))
    numbers = left << bits | right
    if (beyond := numbers >= rows).any():
        numbers[beyond] = _enciphered(numbers[beyond], rows, keys)
    return numbers


def _mixed(numbers: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The two multiplications of SplitMix64, after which each high bit depends on all of the input."""
    numbers = (numbers ^ numbers >> 30) * 0xBF58476D1CE4E5B9
    return (numbers ^ numbers >> 27) * 0x94D049BB133111EB

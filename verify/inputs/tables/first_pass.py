"""What the first pass over a streamed table finds out, so that its formulas can be read without another."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from theory.errors import InputError
from theory.terms.stream import Task, picked
from verify.inputs.limits import MAX_STREAMED_LEVELS
from verify.inputs.names import shown
from verify.inputs.tables.moments import Moments
from verify.inputs.tables.sample import Sample


@dataclass(frozen=True)
class Census:
    """Of some consecutive rows. `counts` has the number of rows with each label, for each column of text.

    `unusual` has a row for each label, and for each column of numbers its least, its greatest, a zero, and
    one that is neither 0 nor 1. `wanted` are the rows that the task asked for.
    """

    rows: int
    moments: Mapping[int, Moments]
    counts: Mapping[int, Counter[str]]
    unusual: Sample
    wanted: list[Sample]
    digest: bytes

    @staticmethod
    def of(sample: Sample, summed: Collection[int], wanted: Sample) -> "Census":
        counts = {
            at: Counter(dict(zip(texts, np.bincount(codes, minlength=len(texts)).tolist(), strict=True)))
            for at, (texts, codes) in sample.levels.items()
        }
        digest = hashlib.sha256(repr([labels.texts for labels in sample.levels.values()]).encode())
        for column in (*sample.numbers.values(), *(labels.codes for labels in sample.levels.values())):
            digest.update(column.data)
        moments = {at: Moments.of(sample.numbers[at]) for at in summed if sample.rows}
        return Census(sample.rows, moments, counts, _unusual(sample), [wanted], digest.digest())

    def followed_by(self, other: "Census", names: Mapping[int, str]) -> "Census":
        counts = {at: counted + other.counts[at] for at, counted in self.counts.items()}
        for at, counted in counts.items():
            if len(counted) > MAX_STREAMED_LEVELS:
                raise InputError(
                    f"the column {shown(names[at])} of {self.unusual.name} has over {MAX_STREAMED_LEVELS:,} "
                    "different texts, the limit for a streamed table; store it as numbers, or set "
                    "stream = false"
                )
        both = {at: each + other.moments[at] for at, each in self.moments.items() if at in other.moments}
        return Census(
            self.rows + other.rows,
            {**self.moments, **other.moments, **both},
            counts,
            _unusual(self.unusual.followed_by(other.unusual)),
            self.wanted + other.wanted,
            hashlib.sha256(self.digest + other.digest).digest(),
        )


def census_of_piece(summed: Collection[int], names: Mapping[int, str], task: Task) -> Census:
    """`summed` are the columns whose moments are needed, and `names` are those of the columns of text."""

    def of_blocks() -> Iterator[Census]:
        first = 0
        for sample in task.piece():
            yield Census.of(sample, summed, picked(sample, first, task.rows))
            first += sample.rows

    census = reduce(lambda earlier, later: earlier.followed_by(later, names), of_blocks())
    return replace(census, wanted=[Sample.followed_by(*census.wanted)])


def _unusual(sample: Sample) -> Sample:
    """It keeps the count of dropped rows, and the notes."""
    places = set[int]()
    for values in sample.numbers.values() if sample.rows else ():
        is_zero = values == 0
        places.update(
            map(int, (values.argmin(), values.argmax(), is_zero.argmax(), (is_zero | (values == 1)).argmin()))
        )
    for texts, codes in sample.levels.values():
        lasts = np.zeros(len(texts), dtype=np.intp)
        lasts[codes] = np.arange(sample.rows)
        places.update(lasts.tolist())
    return replace(
        sample.take(np.array(sorted(places), dtype=np.intp)), dropped=sample.dropped, notes=sample.notes
    )

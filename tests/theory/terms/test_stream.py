"""The seam by itself, on a table whose blocks are plain arrays."""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np
import pytest

from theory.terms.passes import name_of, together, with_next_pass
from theory.terms.stream import Passes, Store, Stream

VALUES = np.random.default_rng(0).normal(size=100)


@dataclass
class Block:
    values: np.ndarray

    @property
    def rows(self):
        return len(self.values)

    def take(self, rows):
        return Block(self.values[rows])

    def followed_by(self, *others):
        return Block(np.concatenate([self.values, *(each.values for each in others)]))


@pytest.fixture
def stream():
    def run(function, tasks, seconds):
        seconds.append(0.0)
        return map(function, tasks)

    def read(piece):
        return map(Block, np.array_split(piece, 3))

    pieces, held = np.split(VALUES, [10, 10, 70]), np.array([3, 50])
    store = Store("table", "", pieces, list(map(len, pieces)), read, Passes(run), held, Block(VALUES[held]))
    return Stream(store, lambda block, first: [block.values])


def powers(power, centre, values):
    return ((values - centre) ** power).sum()


def refuse_negatives(values):
    if (values < 0).any():
        raise ValueError("negative")
    return 0


def central_moment(stream, power):
    mean = stream.summed(partial(powers, 1, 0.0)) / 100
    return stream.summed(partial(powers, power, mean)) / 100


def test_the_passes_are_as_many_as_the_longest_chain_of_sums(stream):
    def two_more():
        return together(partial(central_moment, stream, power) for power in (3, 4))

    second, (third, fourth) = together([partial(central_moment, stream, 2), two_more])
    assert [second, third, fourth] == pytest.approx(
        [np.mean((VALUES - VALUES.mean()) ** k) for k in (2, 3, 4)]
    )
    assert len(stream.store.passes.seconds) == 2
    assert central_moment(stream, 2) == second and len(stream.store.passes.seconds) == 2
    central_moment(stream, 5)
    assert len(stream.store.passes.seconds) == 3


def test_a_calculation_that_never_asks_the_same_still_ends(stream):
    shifts = count()
    (total,) = together([lambda: stream.summed(partial(powers, 0, float(next(shifts))))])
    assert total == 100


def test_a_sum_that_is_expected_rides_with_another(stream):
    with_next_pass(partial(stream.summed, partial(powers, 2, 0.0)))
    assert stream.summed(partial(powers, 0, 0.0)) == 100
    assert stream.summed(partial(powers, 2, 0.0)) == pytest.approx(VALUES @ VALUES)
    assert len(stream.store.passes.seconds) == 1


def test_an_error_reaches_only_the_calculation_that_asked_for_it(stream):
    def guarded():
        try:
            return stream.summed(refuse_negatives)
        except ValueError as error:
            return str(error)

    assert together([guarded, partial(central_moment, stream, 2)]) == [
        "negative",
        pytest.approx(VALUES.var()),
    ]


def test_some_rows_are_summed_or_fetched_wherever_they_lie(stream):
    places = np.array([99, 0, 50, 9, 10, 69, 70])
    assert stream.only(places).summed(partial(powers, 1, 0.0)) == pytest.approx(VALUES[places].sum())
    assert np.array_equal(stream.store.fetch(np.array([50, 3])).values, VALUES[[50, 3]])
    assert len(stream.store.passes.seconds) == 1
    for _ in range(2):
        assert np.array_equal(stream.store.fetch(places).values, VALUES[places])
        assert len(stream.store.passes.seconds) == 2


def test_requests_have_one_name_only_if_they_compute_the_same(stream):
    request = partial(powers, 2, np.array([1.0, 2.0]))
    assert name_of(request) == name_of(partial(powers, 2, np.array([1.0, 2.0])))
    others = [
        partial(powers, 2, np.array([1.0, np.nextafter(2, 3)])),
        partial(powers, 2, np.array([[1.0, 2.0]])),
        partial(powers, 3, np.array([1.0, 2.0])),
        partial(central_moment, 2, np.array([1.0, 2.0])),
    ]
    assert name_of(request) not in map(name_of, others)
    for hidden in (lambda values: request(values), partial(powers, stream)):
        with pytest.raises(TypeError, match="cannot depend on"):
            name_of(hidden)

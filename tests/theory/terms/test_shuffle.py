import numpy as np
import pytest
from scipy.stats import chisquare

from theory.terms import shuffle
from theory.terms.shuffle import Shuffle


@pytest.mark.parametrize("rows", [1, 7, 600_000])
def test_a_seed_keeps_numpys_order(rows):
    generator = np.random.default_rng(3)
    first, second = generator.permutation(rows), generator.permutation(11)
    assert np.array_equal(Shuffle(3, rows).first(), first)
    assert np.array_equal(Shuffle(3, rows).first(5), first[:5])
    assert np.array_equal(Shuffle(3, 11, after=rows).first(), second)


@pytest.mark.parametrize("rows", [2, 5, 16, 17, 1000])
def test_the_order_of_a_long_table_has_each_row_once_and_its_samples_are_nested(rows, monkeypatch):
    monkeypatch.setattr(shuffle, "MOST_PERMUTED", 0)
    order = Shuffle(1, rows).first()
    assert sorted(order) == list(range(rows))
    assert np.array_equal(Shuffle(1, rows).first(rows // 2), order[: rows // 2])


def test_a_sample_of_ten_billion_rows_is_uniform_and_so_are_its_neighbouring_pairs():
    rows = 10**10
    sample = Shuffle(0, rows).first(200_000)
    assert len(set(sample.tolist())) == len(sample) and 0 <= sample.min() < sample.max() < rows
    tenths = sample * 10 // rows
    for cells in (sample * 100 // rows, sample % 100, 10 * tenths[::2] + tenths[1::2]):
        assert chisquare(np.bincount(cells)).pvalue > 0.001
    assert len(np.intersect1d(sample, Shuffle(1, rows).first(200_000))) < 20

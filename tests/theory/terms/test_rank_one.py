"""Norms of a diagonal matrix plus one of rank one, against LAPACK."""

import numpy as np
import pytest

from theory.terms.linear.rank_one import rank_one_norms


@pytest.mark.parametrize(
    ("e", "settled"),
    [
        ([-3.0], 1),
        ([-1, -0.3, -0.1, -0.01, 0], 0.7),
        ([0, 0.01, 0.1, 1], 0.9),
        ([-1, -0.2, 0.3, 0.9], 0.7),
        ([-1, -1, 0.5, 0.5], 0.2),
        ([0, 0, 0], 0.9),
    ],
)
def test_a_norm_is_right_or_left_unsettled(e, settled):
    generator, e = np.random.default_rng(0), np.array(e, dtype=float)
    z = generator.normal(size=(2000, len(e))) * np.geomspace(1e-3, 1e2, 2000)[:, None]
    z *= generator.choice([0, 1e-9, 1], z.shape, p=[0.1, 0.1, 0.8])
    exact = np.abs(np.linalg.eigvalsh(np.diag(e) + z[:, :, None] * z[:, None])).max(axis=1)
    norms = rank_one_norms(z**2, e)
    known = ~np.isnan(norms)
    assert known.mean() >= settled and norms[known] == pytest.approx(exact[known], rel=1e-9, abs=1e-11)

"""A run that crawls on along a valley: what moves, and how little it gains.

A `path` has the run's last iterates, each with its objective.
"""

from collections.abc import Sequence

import numpy as np

from theory.numerics.linalg import Array

MOST_NAMED = 4
_FELT = 0.1  # of the largest relative change
_VANISHED, _STRIDE = 1e-30, 1e-3


def falls_for_ever(path: Sequence[tuple[Array, float]]) -> bool:
    """Whether the objective has all but vanished while x still strides outward, as with separable classes."""
    if len(path) < 3 or not 0 < path[-1][1] < _VANISHED * path[0][1]:
        return False
    earlier, last, latest = (np.linalg.norm(path[k][0]) for k in (-3, -2, -1))
    return bool(latest > (1 + _STRIDE) * last and last > (1 + _STRIDE) * earlier)


def described(path: Sequence[tuple[Array, float]], variables: Sequence[str]) -> str:
    """The sentences that say so."""
    (before, higher), (after, lower) = path[0], path[-1]
    shares = np.nan_to_num(np.abs(after - before) / np.maximum(np.abs(after), np.abs(before)))
    moving = [i for i in np.argsort(-shares)[:MOST_NAMED] if shares[i] >= _FELT * shares.max()]
    moves = ", ".join(f"{variables[i]} from {before[i]:.4g} to {after[i]:.4g}" for i in sorted(moving))
    return (
        f"Its last {len(path)} steps took the objective from {higher:.6g} to {lower:.6g}, and {moves}. "
        "The data may not determine all the variables, or their best values may be infinite. If a column "
        "lies far from zero, as a year does, subtract its mean. To go further, raise the solver's "
        "option patience."
    )

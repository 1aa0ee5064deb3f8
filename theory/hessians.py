"""The Hessians of the m constraints at one point, without an array of m × n × n where most are diagonal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from theory.numerics.linalg import Array


@dataclass(frozen=True)
class Hessians:
    """Number `coupled[k]` is `whole[k]`. Any other number j is diagonal, as a bound's is: `diagonals[j]`."""

    diagonals: Array
    coupled: NDArray[np.intp]
    whole: Array

    @classmethod
    def of(cls, whole: Array) -> "Hessians":
        return cls(np.zeros(whole.shape[:2]), np.arange(len(whole)), whole)

    def __iter__(self) -> Iterator[Array]:
        """Each as a matrix, or as its diagonal."""
        matrices = dict(zip(self.coupled.tolist(), self.whole, strict=True))
        return (matrices.get(j, diagonal) for j, diagonal in enumerate(self.diagonals))

    def __abs__(self) -> "Hessians":
        return Hessians(np.abs(self.diagonals), self.coupled, np.abs(self.whole))

    def __matmul__(self, v: Array) -> Array:
        """Hⱼv for each j, which is m × n."""
        products = self.diagonals * v
        products[self.coupled] = self.whole @ v
        return products

    @property
    def entries(self) -> Array:
        return np.append(self.diagonals, self.whole)

    def combined(self, weights: Array) -> Array:
        """Σ weightsⱼ Hⱼ."""
        return np.einsum("j,jab->ab", weights[self.coupled], self.whole) + np.diag(weights @ self.diagonals)

    def scaled(self, lengths: Array, weights: Array) -> "Hessians":
        """The Hessians of cⱼ/weightsⱼ in x/lengths."""
        whole = self.whole * lengths * lengths[:, None] / weights[self.coupled, None, None]
        return Hessians(self.diagonals * lengths * lengths / weights[:, None], self.coupled, whole)

import numpy as np
import pytest

from verify.inputs.builders import from_formulas


@pytest.fixture(scope="session")
def make():
    """A problem in x1, x2, ... from formulas and a start."""

    def build(objective, constraints, start, **keys):
        variables = [f"x{index + 1}" for index in range(len(start))]
        return from_formulas(objective, constraints, variables, start=start, **keys)

    return build


@pytest.fixture(scope="session")
def noise():
    return dict(zip("uvw", np.random.default_rng(0).normal(size=(3, 200)), strict=True))


@pytest.fixture(scope="session")
def noisy_line(make, noise):
    """The point of a noisy line nearest to a cloud: every term is sampled."""
    return make("((x1 - u)^2 + (x2 - v)^2)/2", ["(1 + w/10)*x1 + x2 - 1"], [1, 1], data=noise)


@pytest.fixture(scope="session")
def nearest_point(noise):
    """The solution of `noisy_line` on the first rows, in closed form."""

    def solution(rows=200):
        u, v, w = (column[:rows].mean() for column in noise.values())
        centre, normal = np.array([u, v]), np.array([1 + w / 10, 1])
        return centre - normal * (normal @ centre - 1) / (normal @ normal)

    return solution

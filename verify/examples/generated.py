"""Built-in problems whose data come from a seed. Each takes `rows`, to make a larger or smaller one."""

import numpy as np

from theory.numerics.linalg import Array
from theory.problem import Problem
from verify.inputs.builders import from_formulas


def wavy(rows: int = 2048) -> Problem:
    """Section 4.1: a parabola with a ripple of period 0.063, whose phases are the data."""
    return from_formulas(
        name="Wavy parabola (section 4.1)",
        variables=["x1", "x2"],
        objective="x1",
        constraints=["x1 - x2^2 + a*sin(phi*x1 + w1) + a*cos(phi*x2 + w2)"],
        data=_numbered("w", np.random.default_rng(0).uniform(-np.pi, np.pi, (rows, 2))),
        parameters={"a": 1e-4, "phi": 100},
        start=[0.5, 0.5],
        region=[(-1, 1)] * 2,
        alpha=0.6,
    )


def circle(rows: int = 2048) -> Problem:
    """A compact sublevel set and very little noise, so that the hypotheses of Theorem A.1 can hold."""
    return from_formulas(
        name="Circle with faint noise",
        variables=["x1", "x2"],
        objective="x1",
        constraints=["x1^2 + x2^2 - 1 + a*(w1*x1 + w2*x2 + w3)"],
        data=_numbered("w", np.random.default_rng(0).uniform(-1, 1, (rows, 3))),
        parameters={"a": 1e-9},
        start=[-0.6, 0.8],
        region=[(-1.5, 1.5)] * 2,
        max_violation=0.5,
        alpha=0.3,
    )


def logistic(rows: int = 1000) -> Problem:
    """A loss that does not separate into a function of x times a function of the row."""
    generator = np.random.default_rng(1)
    features = generator.standard_normal((rows, 3))
    labels = np.sign(features @ [1, -1, 0.5] + generator.standard_normal(rows))
    return from_formulas(
        name="Logistic loss with a fixed mean squared margin",
        variables=["x1", "x2", "x3"],
        objective="log(1 + exp(-b*margin))",
        constraints=["margin^2 - 1"],
        definitions={"margin": "a1*x1 + a2*x2 + a3*x3"},
        data=_numbered("a", features) | {"b": labels},
        start=[0.5, -0.5, 0.5],
        region=[(0.3, 1), (-1, -0.3), (0, 0.7)],
        alpha=0.1,
    )


def sphere(rows: int = 2048) -> Problem:
    """The point nearest (2, 0, 1) on a sphere cut by a plane: m = 2, and every derivative has noise.

    Without the noise the solution is (√3/2, 0, 1/2).
    """
    return from_formulas(
        name="Nearest point on a sphere cut by a plane",
        variables=["x1", "x2", "x3"],
        objective="(1 + a*w1) * ((x1 - 2)^2 + (x2 - a*w2)^2 + (x3 - 1)^2) / 2",
        constraints=[
            "(1 + a*w3)*x1^2 + (x2 - a*w4)^2 + x3^2 - 1",
            "x3 - 1/2 + a*(w5*x1*x2 + w6*x3)",
        ],
        data=_numbered("w", np.random.default_rng(2).uniform(-1, 1, (rows, 6))),
        parameters={"a": 0.02},
        start=[0.7, 0.3, 0.4],
        region=[(0.6, 1.2), (-0.5, 0.5), (0.2, 0.8)],
        alpha=0.3,
    )


def saddle(rows: int = 2048) -> Problem:
    """A double well on a curved sheet: minima near x₂ = ±1, and between them a saddle (E4)."""
    return from_formulas(
        name="Double well with a saddle",
        variables=["x1", "x2", "x3"],
        objective="(x1 - a*w1)^2 + (x2^2 - 1)^2/2 + a*w2*x2",
        constraints=["x3 - x1*x2/4 + a*(w3*x1 + w4)"],
        data=_numbered("w", np.random.default_rng(3).uniform(-1, 1, (rows, 4))),
        parameters={"a": 0.02},
        start=[0.5, 0.05, 0],
        region=[(-1, 1), (-1.5, 1.5), (-0.5, 0.5)],
        alpha=0.3,
    )


def absorption(rows: int = 20_000) -> Problem:
    """A fit that is nonlinear in its parameters, with no region: a drug's level in the blood after a dose.

    The data are made from scale = 3, uptake = 1.2 and clearance = 0.15, with noise that grows with the level.
    """
    generator = np.random.default_rng(4)
    hours, dose = generator.uniform(0, 24, rows), generator.choice([1.0, 2.0, 4.0], rows)
    level = 3 * dose * (np.exp(-0.15 * hours) - np.exp(-1.2 * hours))
    return from_formulas(
        name="Absorption of a drug, right on average in the first two hours",
        variables=["scale", "uptake", "clearance"],
        objective="residual^2/2",
        constraints=["(hours < 2)*residual"],
        definitions={"residual": "scale*dose*(exp(-clearance*hours) - exp(-uptake*hours)) - level"},
        data={"hours": hours, "dose": dose, "level": generator.normal(level, 0.1 + level / 10)},
        start=[2, 1, 0.1],
    )


def _numbered(prefix: str, matrix: Array) -> dict[str, Array]:
    return {f"{prefix}{index}": column for index, column in enumerate(matrix.T, 1)}

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from theory.region import Ellipsoid
from verify.inputs.builders import from_formulas

N = 6
LOGISTIC, PARITY = "softplus(u) - label*u + dot(w, w)/20", ["(2*group - 1)*sigmoid(u) + w[2]/4"]
MODELS = {
    "logistic": (LOGISTIC, PARITY),
    "one row": ("exp(u) + dot(w, w)", ["sin(u) + w[2]"]),
    "poisson": ("exp(u) - label*u", ["group*(exp(u) - label)", "a2*exp(u)"]),
    "heavy tails": (LOGISTIC, PARITY),
    "collinear": (LOGISTIC, PARITY),
    "raw units": (LOGISTIC, PARITY),
    "steep": ("softplus(30*u) - 30*label*u + dot(w, w)", ["tanh(8*u)/8 + w[2]"]),
    "two indices": ("(label - u)^2*exp(-v) + v", ["u*v/4 + w[1]"]),
    "saddle": ("cosh(u)/4 + dot(w, w) - 3*w[3]^2", ["w[1] + sigmoid(u)/4"]),
    "maximum": ("-cosh(u) - sqrt(1 + dot(w, w))", ["u + u^2/10"]),
    "barely smooth": ("abs(u - label)^2.5 + max(u, 0)^3", ["u + abs(w[2])^2.5"]),
    "five constraints": ("cosh(u)", [f"w[{j}] + a{j}*sigmoid(u)/8" for j in range(1, 6)]),
    "softmax": (
        "log(exp(p) + exp(q) + exp(r)) - label*p - (1 - label)*q + dot(w, w)/20",
        ["group*(log(exp(p) + exp(q) + exp(r)) - r) + w[2]"],
    ),
    "affine constraint": ("log(exp(p) + exp(q) + exp(r)) - label*r + dot(w, w)/20", ["p + w[4]"]),
    "two tables": (LOGISTIC, PARITY),
}


@cache
def model(name, ball=False, rows=120, size=0.05, squeezed=False):
    generator = np.random.default_rng(len(name))
    rows = 1 if name == "one row" else rows
    features = generator.standard_t(1.5 if name == "heavy tails" else 30, (N, rows))
    features[0], units = 1, np.ones(N)
    if name == "collinear":
        features[3], features[4] = features[1] + features[2], 0
    if name == "raw units":
        units = np.array([1, 1, 1e4, 1e-3, 1, 50])
    data = {f"a{j + 1}": line for j, line in enumerate(features * units[:, None])}
    data |= {key: generator.integers(0, 2, rows).astype(float) for key in ("label", "group")}
    centre = generator.uniform(-0.2, 0.2, N) / units
    place = {"radius": 2 * size / units.max(), "centre": centre.tolist()}
    if not ball:
        place = {"region": [(x - h, x + h) for x, h in zip(centre, size / units, strict=True)]}
    definitions = {
        "u": " + ".join(f"a{j}*w[{j}]" for j in range(1, N + 1)),
        "v": "a2*w[5]/3 + a3*w[6]/3 + w[4]",
        **{score: f"w[{2 * j + 1}] + a2*w[{2 * j + 2}]" for j, score in enumerate("pqr")},
    }
    problem = from_formulas(*MODELS[name], [f"w[{N}]"], data, definitions=definitions, **place)
    if squeezed:
        turn = np.linalg.qr(generator.standard_normal((N, N))).Q * np.geomspace(2, 0.02, N)
        problem = replace(problem, region=Ellipsoid.about(centre, size * turn / units[:, None]))
    return problem.sample(slice(0, 70), slice(40, None)) if name == "two tables" else problem


@pytest.fixture
def build():
    return model


@pytest.fixture(params=MODELS)
def name(request):
    return request.param


@pytest.fixture
def spread():
    """Points of a region: inside, on the edge, and as far as can be along the rows' own vectors."""

    def points(problem, count=60):
        region, generator = problem.region, np.random.default_rng(0)
        vectors = problem.objective.design.matrices[0].T[:10]
        directions = np.vstack([vectors, -vectors, generator.standard_normal((count, problem.n))])
        return np.vstack([region.farthest(directions), region.from_cube(generator.random((10, problem.n)))])

    return points

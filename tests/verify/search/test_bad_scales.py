"""However badly a problem is scaled, a search ends in a result: not in a traceback, and not in a warning."""

from pathlib import Path

import numpy as np
import pytest

from theory.geometry import Geometry
from verify import region
from verify.checks.practical.searchers import searcher_for
from verify.checks.practical.trials import standard_of
from verify.inputs.builders import from_formulas
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.study import Study

pytestmark = pytest.mark.filterwarnings("error")

OBJECTIVES = ("(dot(w, X) - y)^2 + dot(w, w)", "softplus(y*dot(w, X))", "exp(dot(w, X)) - y*dot(w, X)")
CONSTRAINTS = ("sum(w) - 1", "sigmoid(dot(w, X)) - 0.5", "dot(w, w) - y^2", "y*dot(w, X)")
ROWS = 24


def badly_scaled(seed):
    """Terms, columns and α in units from 1e-60 to 1e60, in few variables or as a linear model."""
    generator = np.random.default_rng(seed)

    def unit(digits):
        return 10.0 ** generator.integers(-digits, digits + 1)

    n, spread = generator.choice([2, 5, 6]), generator.choice([3, 12, 60])
    data = {f"u{j}": generator.normal(size=ROWS) * min(1, unit(6)) for j in range(n)}
    data["y"] = generator.normal(size=ROWS)
    picked = generator.choice(CONSTRAINTS, generator.integers(3), replace=False)
    where = {"radius": min(1, unit(4)), "centre": {"w": 0.2}} if seed % 2 else {"region": {"w": [-0.5, 0.7]}}
    return from_formulas(
        f"{unit(spread)}*({generator.choice(OBJECTIVES)})",
        [f"{unit(spread)}*({each})" for each in picked],
        ["w[X]"],
        data,
        matrices={"X": {"columns": ["u*"]}},
        alpha=unit(spread),
        **where,
    )


def test_a_constraint_in_large_units():
    result = region.run(Path(__file__).parent / "faults" / "singular_ascent.toml", method="estimate", grid=5)
    x = np.loadtxt(Path(__file__).parent / "faults" / "singular_ascent.csv", delimiter=",", skiprows=1)[:, :5]
    along = np.linalg.svd(np.ones((1, 5)))[2][1:]
    least = np.linalg.eigvalsh(along @ (2 * x.T @ x / len(x) + 2 * np.eye(5)) @ along.T)[0]
    assert result.morse.beta.estimate == pytest.approx(least)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(k, marks=pytest.mark.slow) for k in range(6, 60))]
)
def test_every_search_ends_at_a_point_that_attains_its_value(seed):
    study = Study.open(badly_scaled(seed), Options(method="estimate", jobs=1))
    result = region.compute(study, grid=5, sizes=[])
    steepest = result.constants["kappa_grad_f"]
    assert np.linalg.norm(Geometry(study.problem, steepest.at).grad_f) == pytest.approx(steepest.estimate)
    assert study.problem.region.contains(steepest.at)
    if result.morse.beta.estimate:
        standard, half = standard_of(study), slice(0, ROWS // 2)
        [found] = searcher_for(standard, Budget()).screen([(half, half)], 0, Budget())
        assert np.isfinite(found.flat_at).all() and np.isfinite(found.turned_at).all()

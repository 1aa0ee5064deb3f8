import json
from itertools import product

import numpy as np
import pytest

import verify
from theory.geometry import Geometry
from theory.pointwise import POINTWISE
from verify.estimation.constants import estimate_constants
from verify.estimation.morse import estimate_morse


@pytest.mark.parametrize("name", ["wavy", "circle", "logistic", "penguins"])
def test_the_reference_constants_are_met(name, cases):
    expected = json.loads((cases / "expected.json").read_text())[name]["constants"]
    problem = verify.load(cases / f"{name}.toml")
    found = estimate_constants(problem)
    for key, bound in found.items():
        assert POINTWISE[key](Geometry(problem, bound.at)) == pytest.approx(bound.estimate, rel=1e-9, abs=0)
    found["beta"] = estimate_morse(problem, problem.alpha).beta
    assert {key: bound.estimate for key, bound in found.items()} == pytest.approx(
        {key: each["value"] for key, each in expected.items()}, rel=1e-3, abs=0
    )


def test_two_constraints_match_brute_force_in_the_spectral_norm():
    data = dict(zip("abc", np.random.default_rng(0).normal(1, 0.3, (3, 12)), strict=True))
    constraints = ["a*x + b*y^2 + c*z*x", "b*y + exp(c*z*x) - a*z^2"]
    region = {"x": [0.5, 1], "y": [0, 0.5], "z": [-1, -0.5]}
    problem = verify.from_formulas("sin(a*x*y) + b*z^3", constraints, ["x", "y", "z"], data, region=region)
    grid = np.array(list(product(*(np.linspace(*ends, 25) for ends in region.values()))))

    def size(array, order):
        return np.linalg.norm(array, 2, axis=(-2, -1)) if order else np.linalg.norm(array, axis=-1)

    brute = {}
    for (letter, terms), (order, word) in product(
        zip("fc", (problem.objective, problem.constraints), strict=True), enumerate(["", "grad_", "hess_"])
    ):
        rows = terms.per_row(grid, order)
        mean = rows.mean(axis=1)
        variance = (size(rows - mean[:, None], order) ** 2).mean(axis=1)
        brute[f"kappa_{word}{letter}"] = size(mean, order).max()
        brute[f"gamma_{word}{letter}"] = (
            variance / size(mean, 1) ** 2 if word + letter == "grad_c" else variance
        ).max()
    brute["sigma_min"] = np.linalg.svd(problem.constraints.mean(grid, 1), compute_uv=False)[:, -1].min()

    for key, bound in estimate_constants(problem).items():
        beyond = (bound.estimate / brute[key] - 1) * (-1 if key == "sigma_min" else 1)
        assert -1e-9 < beyond < 0.02, key


def test_a_search_on_a_subsample_reports_the_value_of_all_rows(monkeypatch):
    monkeypatch.setattr("verify.search.staged.EXPLORING_WORK", 3e-3)
    a = np.random.default_rng(0).normal(1, 1, 5000)
    problem = verify.from_formulas(
        "sin(a*x)", ["x + y"], ["x", "y"], {"a": a}, region={"x": [0.5, 3], "y": [0, 1]}
    )
    slopes = a * np.cos(a * np.linspace(0.5, 3, 500)[:, None])
    found = estimate_constants(problem)
    assert found["kappa_grad_f"].estimate == pytest.approx(np.abs(slopes.mean(axis=1)).max(), rel=1e-4)
    assert found["gamma_grad_f"].estimate == pytest.approx(slopes.var(axis=1).max(), rel=1e-4)


def test_a_band_that_misses_the_box_is_bad_input():
    problem = verify.from_formulas("x", ["x + 5"], ["x"], region={"x": [0, 1]}, max_violation=1)
    with pytest.raises(verify.InputError, match="region is empty"):
        estimate_constants(problem)

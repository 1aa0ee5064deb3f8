import numpy as np
import pytest

from theory.fletcher import Fletcher
from theory.geometry import Geometry
from verify.checks.theorem import measures
from verify.inputs.builders import from_formulas

POINTS = np.array([[0.7, -0.4, 0.9], [1.1, 0.5, -0.3]])


@pytest.fixture(scope="module")
def at():
    constraints = ["x1^3 + x2*x3 - 1", "sin(x2) + x1*x3^2"]
    problem = from_formulas("exp(x1*x2) + x3^4", constraints, ["x1", "x2", "x3"], region=[(-0.1, 0.1)] * 3)
    return lambda x: Fletcher(Geometry(problem, x), 3.0)


@pytest.mark.parametrize("name", measures.MEASURES)
def test_each_gradient_is_that_of_its_quantity(at, name, monkeypatch):
    monkeypatch.setattr(measures, "_POWER_STEPS", 40)
    monkeypatch.setattr(measures, "MOST_SMALL", 0)
    value, gradient, _ = measures.MEASURES[name]
    differences = np.array([value(at(POINTS + h)) - value(at(POINTS - h)) for h in 1e-3 * np.eye(3)]).T / 2e-3
    errors = np.linalg.norm(gradient(at(POINTS)) - differences, axis=1)
    assert (errors < 0.02 * np.linalg.norm(differences, axis=1)).all()


def test_a_few_directions_come_near_the_norm_of_the_whole_third_derivative(at, monkeypatch):
    whole = measures.third_derivative_norm(at(POINTS))
    monkeypatch.setattr(measures, "MOST_SMALL", 0)
    shares = measures.third_derivative_norm(at(POINTS)) / whole
    assert ((shares > 0.9) & (shares < 1.001)).all()

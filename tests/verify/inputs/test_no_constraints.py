"""A problem may have no constraints, however its objective is given."""

import numpy as np
import pytest

from theory.errors import InputError
from verify import from_callables, from_formulas, from_jax

DATA = {"a": np.arange(6.0), "y": np.array([1.0, 3, 4, 8, 9, 11])}


def _jax():
    pytest.importorskip("jax")
    return from_jax(lambda p, row: (p[0] * row["a"] - row["y"]) ** 2, None, np.zeros(1), DATA)


BUILDERS = {
    "formulas": lambda: from_formulas("(b*a - y)^2", variables="b", data=DATA),
    "objective_data": lambda: from_formulas("(b*a - y)^2", [], "b", objective_data=DATA),
    "linear": lambda: from_formulas("(sum(w)*a - y)^2", [], "w[6]", DATA),
    "functions": lambda: from_callables(lambda x, d: (x[0] * d["a"] - d["y"]) ** 2, None, 1, DATA),
    "jax": _jax,
}


@pytest.mark.parametrize("kind", BUILDERS)
def test_the_constraints_have_no_outputs_and_the_objectives_rows(kind):
    problem = BUILDERS[kind]()
    assert (problem.m, problem.constraints.rows, problem.paired) == (0, 6, True)
    assert problem.n == (6 if kind == "linear" else 1)
    assert problem.details["constraints"] == []
    assert problem.objective.mean(np.zeros(problem.n)) == pytest.approx(np.mean(DATA["y"] ** 2))
    assert problem.shuffled(0).prefix(4).constraints.rows == 4
    assert problem.digest() == problem.digest()


def test_what_belongs_to_absent_constraints_is_refused():
    with pytest.raises(InputError, match="constraint_data is given, but there are no constraints"):
        from_formulas("(b*a - y)^2", [], "b", objective_data=DATA, constraint_data=DATA)
    with pytest.raises(InputError, match="there are no constraints"):
        from_callables(lambda x: x @ x, None, 2, jacobian=lambda x: x)

"""Renaming columns, variables and definitions changes no number, even to names that we use ourselves."""

import numpy as np
import pytest

from verify import from_formulas, region, solve

HOSTILE = [
    *("index 1", "index 2", "index 3", "slot 0", "slot 1", "sum 0", "slack 1", "slack 2", "intercept"),
    *("_0", "_1", "x0", "x1", "u", "_u", "E", "I", "N", "S", "C", "pi", "oo", "nan", "None", "lambda"),
    *("exp", "dot", "mean", "Softplus", "LogSumExp", "numpy", "environ", "start", "alpha", "w[1]", "1"),
    *("a + b", "(a > 0)", "$x$", "{0}", "%s", "a, b", "it's", "<b>", "λ"),
]
PLAIN = ["a", "b", "y", "g", "p", "q", "r", "s", "t", "score", "rate"]
GENERATOR = np.random.default_rng(0)
A, B, NOISE = GENERATOR.normal(size=(3, 30))
COLUMNS = [A, B, (A + NOISE > 0).astype(float), np.resize(["k", "l", "m"], 30)]

MODELS = {
    "few variables": {
        "objective": "({score} - {y})^2 + {rate}*{p}^2 - ({a} > 0)*log({a} + {q} + 2)",
        "constraint": "{p} - {q}*mean({b}^2)",
        "score": "{p}*{a} + {q}*({b} + ({g} == 'k'))",
        "variables": "pq",
    },
    "linear, with an inequality": {
        "objective": "softplus({score}) - {y}*{score} + {rate}*({p}^2 + {q}^2 + {r}^2 + {s}^2 + {t}^2)",
        "constraint": "{b}*sigmoid({score}) >= 0.1",
        "score": "{p}*{a} + {q}*{b} + {r} + {s}*({g} == 'k') + {t}*{a}*{b}",
        "variables": "pqrst",
    },
}


def built(model, names):
    given, parts = dict(zip(PLAIN, names, strict=True)), MODELS[model]
    quoted = {key: f"`{name}`" for key, name in given.items()}
    return from_formulas(
        parts["objective"].format(**quoted),
        parts["constraint"].format(**quoted),
        [given[key] for key in parts["variables"]],
        dict(zip(names, COLUMNS, strict=False)),
        definitions={given["score"]: parts["score"].format(**quoted)},
        parameters={given["rate"]: 0.5},
        radius=0.02,
        alpha=0.01,
    )


def derivatives(problem):
    x, both = np.linspace(0.1, 0.5, problem.n), (problem.objective, problem.constraints)
    found = [method(x, k) for terms in both for method in (terms.mean, terms.variance) for k in range(3)]
    return np.concatenate([each.ravel() for each in (*found, problem.objective.mean(x, 3))])


def drawn(seed):
    return np.random.default_rng(seed).choice(HOSTILE, len(PLAIN), replace=False).tolist()


@pytest.mark.parametrize("model", MODELS)
def test_values_and_derivatives(model):
    expected = derivatives(built(model, PLAIN))
    # Each name comes once as a column that the formulas use, and the draws put them in the other roles.
    as_columns = [np.roll(HOSTILE, -first)[: len(PLAIN)].tolist() for first in range(0, len(HOSTILE), 4)]
    for names in (*as_columns, *map(drawn, range(4))):
        np.testing.assert_allclose(
            derivatives(built(model, names)), expected, 1e-10, 1e-13, err_msg=str(names)
        )


def proved(model, names):
    problem = built(model, names)
    solved = solve.run(problem, jobs=1).record["solve"]
    record = region.run(problem, method="certify", jobs=1, budget=600, grid=5).record
    bounds = [*record["constants"].values(), record["morse"]["beta"]]
    assert solved["minimiser"]["proved"] and all(bound["certified"] for bound in bounds)
    return np.abs(solved["x"]), [[bound["lower"], bound["upper"]] for bound in bounds]


@pytest.mark.parametrize(
    "model", [pytest.param("few variables", marks=pytest.mark.slow), "linear, with an inequality"]
)
def test_the_proved_minimiser_and_bounds(model):
    x, bounds = proved(model, PLAIN)
    renamed_x, renamed_bounds = proved(model, HOSTILE[: len(PLAIN)])
    np.testing.assert_allclose(renamed_x, x, atol=1e-9)
    np.testing.assert_allclose(renamed_bounds, bounds, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    "name", ["`sum 0", "index 1", "intercept", "g=l", "(g=l)", "w[intercept]", "slack 1"]
)
def test_a_column_of_a_matrix(name):
    def matrix_model(name):
        data = {name: A, "g": COLUMNS[3], "B": np.outer(B, np.arange(1, 8)) ** 2}
        matrices = {"X": {"columns": "*", "intercept": True}}
        return from_formulas("(dot(w, X) - X[2])^2", "sum(w) <= 1", "w[X]", data, matrices=matrices)

    renamed = matrix_model(name)
    assert len(set(renamed.variables)) == renamed.n and renamed.variables[1] == f"w[{name}]"
    np.testing.assert_allclose(derivatives(renamed), derivatives(matrix_model("a")), 1e-10, 1e-10)

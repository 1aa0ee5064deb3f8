"""Past a limit the refusal is quick: every case runs in one process with little time and memory to spend."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from theory.errors import InputError
from theory.terms import time_limit
from verify.inputs import limits
from verify.inputs.builders import from_formulas
from verify.inputs.tables import sample

DOUBLING = {f"d{i}": f"d{i + 1} * sin(d{i + 1})" for i in range(30)} | {"d30": "x"}
CHAIN = {f"d{i}": f"d{i + 1}" for i in range(5000)} | {"d5000": "x"}
CASES = {
    "length": ({"objective": "x+" * 50_000 + "x"}, "over the limit of 20,000"),
    "brackets": ({"objective": "(" * 5000 + "x" + ")" * 5000}, "limit of 50 levels"),
    "signs": ({"objective": "-" * 5000 + "x"}, "limit of 50 levels"),
    "tower": ({"objective": "9^9^9^9"}, "exponent .* over the limit of 1,000"),
    "powers of powers": ({"objective": "((x^999)^999)^999"}, "limit of 1,000"),
    "power in a logarithm": ({"objective": "exp(1e9*log(9*x))"}, "limit of 1,000"),
    "exponentials": ({"objective": "exp(exp(exp(99)))"}, "too large"),
    "power of pi": ({"objective": "pi^999"}, "too large"),
    "factorial": ({"objective": "gamma(1e9)"}, "too large"),
    "huge literal": ({"objective": "1e999999999"}, "too large"),
    "tiny literal": ({"objective": "1e-999999999"}, "too small"),
    "long literal": ({"objective": "0." + "3" * 9000}, "1,000 digits"),
    "tower as a bound": ({"region": [[0, "9^9^9^9"]]}, "over the limit"),
    "doubling definitions": ({"objective": "d0", "definitions": DOUBLING}, "limit of 20,000 operations"),
    "doubling rewrites": ({"objective": "log(cosh(" * 22 + "x" + "))" * 22}, "limit of 20,000 operations"),
    "chained definitions": ({"objective": "d0", "definitions": CHAIN}, "limit of 120 levels"),
    "nested sums": (
        {"variables": "v[600]", "objective": "sum(sin(v*sum(sin(v*sum(v)))))", "constraints": []},
        "sums written out, the number of operations is [0-9,]+, over the limit of 1,000,000",
    ),
    "nested sums of data": (
        {
            "variables": "v[120]",
            "objective": "sum(sin(v*sum(sin(v*a))))",
            "constraints": [],
            "data": {"a": [1]},
        },
        "a term is over the limit of 20,000 operations. A linear model may",
    ),
    "cycle": ({"objective": "p", "definitions": {"p": "q + 1", "q": "2*p"}}, "cycle: p → q → p"),
    "unused cycle": ({"definitions": {"p": "p"}}, "cycle: p → p"),
    "variables": ({"variables": [f"x{i}" for i in range(10_000)]}, "variables is 10,000, over the limit"),
    "vector": ({"variables": "v[1000000000]"}, "length of 'v' is 1,000,000,000, over the limit of 2,000"),
    "vectors": ({"variables": ["u[2000]", "x"]}, "variables is 2,001, over the limit of 2,000"),
}
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
from theory.errors import InputError
from verify.inputs.builders import from_formulas
for keys in json.load(sys.stdin):
    try:
        from_formulas(**{"objective": "x", "constraints": "x", "variables": "x", **keys})
        print(json.dumps("accepted"), flush=True)
    except InputError as error:
        print(json.dumps(str(error)), flush=True)
"""


@pytest.fixture(scope="module")
def messages():
    pytest.importorskip("resource")
    run = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps([keys for keys, _ in CASES.values()]),
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[3],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    return dict(zip(CASES, map(json.loads, run.stdout.splitlines()), strict=False))


@pytest.mark.parametrize("case", CASES)
def test_past_a_limit_the_refusal_is_quick_and_short(messages, case):
    assert re.search(CASES[case][1], messages[case]) and len(messages[case]) < 400


@pytest.mark.parametrize(
    ("formula", "slope"),
    [
        ("(" * limits.MAX_NESTING + "x" + ")" * limits.MAX_NESTING, 1),
        ("+".join("x" * 5000), 5000),
        (f"x^{limits.MAX_EXPONENT}", limits.MAX_EXPONENT),
        ("1 + x*(" * 20 + "1" + ")" * 20, 210),
    ],
    ids=["nesting", "length", "exponent", "Horner"],
)
def test_large_formulas_within_the_limits_work(formula, slope):
    assert from_formulas(formula, "x", "x").objective.mean([1], 1).item() == slope


@pytest.mark.skipif(sys.platform == "win32", reason="the timer is a Unix signal")
def test_the_timer_ends_algebra_that_no_rule_foresaw(monkeypatch):
    terms = from_formulas("sin(" * 20 + "x*y" + ")" * 20, "x", ["x", "y"]).objective
    monkeypatch.setattr(time_limit, "ALGEBRA_SECONDS", 0.2)
    with pytest.raises(InputError, match="too intricate"):
        terms.mean([1, 1], 3)


def test_too_many_rows_for_memory_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="rows in data is 1,000,000,000, over the limit"):
        from_formulas("a*x", "x", "x", {"a": np.broadcast_to(1.0, 10**9)})
    monkeypatch.setattr(sample, "MAX_ROWS", 5)
    (tmp_path / "long.csv").write_text("a\n" + "1\n" * 6)
    with pytest.raises(InputError, match="in memory is 6, over the limit of 5"):
        from_formulas("a*x", "x", "x", tmp_path / "long.csv", stream=False)

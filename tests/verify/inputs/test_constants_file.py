import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from theory.errors import InputError
from verify import p1
from verify.inputs.constants_file import read_constants

SAMPLE = Path(__file__).parents[2] / "samples" / "constants-1.json"


@pytest.mark.parametrize("suffix", [".json", ".toml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_samples_open_with_their_exact_values(tmp_path, suffix, encoding):
    path = tmp_path / f"constants{suffix}"
    path.write_text(SAMPLE.with_suffix(suffix).read_text("utf-8"), encoding, newline="\r\n")
    given = read_constants(path)
    expected = ["0.9", "1", "2.25", "0.5", "2.01", "0", "1e-8", "0.002", "0.0001", "0.003", "1.125", "1"]
    assert list(vars(given.constants).values()) == list(map(Decimal, expected))
    assert (given.alpha, given.beta, given.rows) == (Decimal("0.6"), Decimal("0.82"), 2048)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"gamma_c"', '"gama_c"', "unknown key 'gama_c'; did you mean 'gamma_c'"),
        ('"beta": 0.82,', "", "no value for beta"),
        ('"beta"', '"β": 1, "beta"', "both give beta"),
        ('"beta"', '"beta": 1, "beta"', "appears twice"),
        ('"N"', '"n"', "the number of rows is N"),
        ("0.9", "0", "sigma_min must be positive"),
        ("2.25", "−2.25", "kappa_grad_c must be zero or positive"),
        ("2.25", '"2,25"', "decimal point"),
        ("2.25", "2,25", "line 5.*decimal point"),
        ("2.25", "NaN", "finite number"),
        ("2.25", "1e999999999", "finite number"),
        ("2.25", "1e-999999999", "too small"),
        ("2.25", "true", "finite number"),
        ("2048", "20.5", "N must be a whole number"),
        ('"format": 1', '"format": 2', "has format '2'"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, words):
    (tmp_path / "k.json").write_text(SAMPLE.read_text().replace(old, new), "utf-8")
    with pytest.raises(InputError, match=words):
        read_constants(tmp_path / "k.json")


def test_without_constraints_only_the_objective_has_constants(tmp_path):
    given = {"kappa_grad_f": 1, "kappa_hess_f": 2, "gamma_f": 0, "gamma_grad_f": 1e-6, "gamma_hess_f": 1e-6}
    (path := tmp_path / "k.json").write_text(json.dumps(given | {"alpha": 1, "beta": 1, "m": 0, "N": 1000}))
    assert (read_constants(path).constants.m, read_constants(path).constants.kappa_hess_f) == (0, 2)
    assert p1.run(constants=path).record["p1"]["corrected"]["11"] == 1


def test_nothing_heavy_is_imported():
    code = (
        "import sys, verify.inputs.constants_file; print({'numpy', 'sympy', 'pydantic'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=SAMPLE.parents[2])
    assert run.stdout == "set()\n"

import json
import subprocess
import sys
from pathlib import Path

import pytest

import verify
from theory.constants import KEYS
from verify import p1


def theorem(problem):
    return p1.run(problem, method="estimate", practical=False)


@pytest.mark.parametrize(
    ("name", "printed", "sharp"),
    [
        ("wavy", [46, 135, 2015, 2037], [2, 10, 1916, 2003]),
        ("circle", [1, 1, 2037, 2046], [1, 1, 1, 1]),
        ("penguins", [274, 324, 333, 333], [264, 324, 333, 333]),
    ],
)
def test_the_built_in_problems_give_the_reference_sizes(name, printed, sharp):
    result = theorem(name)
    assert (list(result.printed.values()), list(result.sharp.values())) == (printed, sharp)
    assert result.basis == "estimated"


def test_a_failed_assumption_voids_the_sizes_that_rest_on_it():
    box = {"x": [-1, 1], "y": [-1, 1]}
    result = theorem(
        verify.from_formulas("x^3", ["y + 1e-20*a"], ["x", "y"], {"a": range(9)}, region=box, alpha=0.1)
    )
    assert result.corrected == {"11": 1, "14": 1, "26": 9, "47": 9}
    assert "3.1c is violated" in result.record["p1"]["caveats"][0]


def test_typed_in_constants_need_no_heavy_library(tmp_path):
    given = dict.fromkeys(KEYS, 0) | {"sigma_min": 1, "kappa_grad_c": 1, "gamma_grad_c": 1}
    (tmp_path / "k.json").write_text(json.dumps(given | {"alpha": 1, "beta": 1, "m": 1, "N": 10**12}))
    script = (
        "import sys; from verify.cli import main\n"
        f"assert main(['p1', '--constants', {str(tmp_path / 'k.json')!r}, '--out', {str(tmp_path)!r}]) == 0\n"
        "for command in ['report', 'region', 'lemmas', 'solve', 'complexity', 'sweep', 'paper', 'init']:\n"
        "    assert main([command, '--help']) == 0\n"
        "assert not {'numpy', 'sympy', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    ran = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=Path(p1.__file__).parents[1]
    )
    assert ran.returncode == 0, ran.stderr
    part = json.loads((tmp_path / "result.json").read_text())["p1"]
    assert part["printed"]["11"] == 618033988750  # N over the golden ratio
    assert part["sharp"]["11"] == 10**12 // 2 + 1
    assert part["basis"] == "given"


def test_a_problem_and_constants_exclude_each_other():
    with pytest.raises(verify.InputError, match="not both"):
        p1.run("wavy", constants="k.json")


def test_thresholds_rest_on_the_safe_end_of_each_enclosure():
    result = p1.run("wavy", practical=False)
    bounds, part = result.record["constants"], result.record["p1"]
    tilt = (
        bounds["gamma_grad_c"]["upper"] ** 0.5
        * bounds["kappa_grad_c"]["upper"]
        / bounds["sigma_min"]["lower"]
    )
    assert result.basis == "certified"
    assert part["details"]["corrected"]["kappa_1"] == pytest.approx(tilt, rel=1e-12, abs=0)
    assert part["beta"] == result.record["morse"]["beta"]["lower"]
    assert result.corrected["26"] > part["from_estimates"]["corrected"]["26"] == 2015

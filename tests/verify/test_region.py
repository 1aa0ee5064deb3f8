import json

import numpy as np
import pytest

import verify
from verify import region


def surveyed(objective, constraints, variables="xy", width=1.5, **keys):
    box = {name: [-width, width * 1.1] for name in variables}
    problem = verify.from_formulas(objective, constraints, list(variables), region=box, **keys)
    return region.run(problem, method="estimate", grid=5)


def statuses(result):
    return {key: each.status for key, each in result.assumptions.items()}


def test_wavy_has_the_published_shape_and_a_grid_that_resolves_the_ripple():
    result = region.run("wavy", method="estimate", order="file")
    assert result.morse.beta.estimate == pytest.approx(0.82049811, rel=1e-4)
    assert result.samples[64].beta.estimate == pytest.approx(0.717766546, rel=1e-4)
    assert [key for key, each in result.assumptions.items() if each.proved] == ["3.1b"]
    landscape = result.record["landscape"]
    assert np.diff(landscape["x"]).max() < 0.063 / 8
    assert [panel["size"] for panel in landscape["panels"]] == [2048, 64]
    x2 = np.array(landscape["y"])[:, None]
    assert np.abs(landscape["panels"][0]["curvature"] - 2 / (1 + 4 * x2**2) ** 2).max() < 0.02
    betas = [point["beta"] for point in result.record["morse"]["curve"]]
    assert betas == sorted(betas, reverse=True)


def test_every_stationary_point_on_a_sphere_gets_its_type():
    result = surveyed("x^2 + 2*y^2 + 3*z^2", ["x^2 + y^2 + z^2 - 1"], "xyz", alpha=0.1, max_violation=0.5)
    found = [(round(point.objective, 9), point.type) for point in result.stationary_points]
    assert found == [(1, "minimum")] * 2 + [(2, "saddle")] * 2 + [(3, "maximum")] * 2
    assert result.morse.definite is False
    assert statuses(result)["3.1c"] == "holds"
    assert statuses(result)["3.1c-printed"] == "violated"
    assert 1.5 < result.morse.beta.estimate < 2


def test_rank_loss_is_a_finding_with_its_point():
    result = surveyed("x", ["(x - 0.2)^2 + y^2 - 1"], alpha=0.3)
    assert statuses(result)["3.1a"] == "violated"
    assert result.record["findings"][0]["at"] == pytest.approx([0.2, 0], abs=1e-6)


def test_a_repeated_constraint_leaves_the_curvature_undecided():
    result = surveyed("x^2 + y^2 - z^2", ["x", "x"], "xyz", alpha=0.3)
    assert (statuses(result)["3.1a"], statuses(result)["3.1c"]) == ("violated", "undecided")


@pytest.mark.parametrize("objective", ["x^3", "x^4", "0"])
def test_a_degenerate_point_is_not_strongly_morse(objective):
    result = surveyed(objective, ["y"], alpha=0.1)
    assert statuses(result)["3.1c"] == "violated"
    assert {point.type for point in result.stationary_points} == {"degenerate"}


def test_an_unbounded_relative_variance_fails_assumption_3_3():
    result = surveyed("x", ["a*x + a*y"], data={"a": [-1, 1]}, alpha=0.1)
    assert statuses(result)["3.3"] == "violated"


def test_an_empty_set_is_said_to_be_empty():
    result = surveyed("x", ["y"], alpha=0.5)
    assert result.morse.empty
    assert statuses(result)["3.1c"] == "not_applicable"
    assert result.stationary_points == []


@pytest.mark.parametrize(("constraints", "variables"), [(["x - y", "x + y - 1"], "xy"), (["x - 0.5"], "x")])
def test_as_many_constraints_as_variables(constraints, variables):
    result = surveyed("x^2", constraints, variables)
    assert [(point.x[0], point.type) for point in result.stationary_points] == [
        (pytest.approx(0.5), "isolated")
    ]
    assert set(statuses(result).values()) == {"holds"}


def test_a_missing_alpha_is_chosen_short_of_the_inflection():
    result = surveyed("-cos(x)", ["y"], width=2.5)  # |f'| = 1 where f'' = 0
    assert result.record["morse"]["alpha_chosen"]
    assert result.morse.beta.estimate == pytest.approx(np.sqrt(1 - result.morse.alpha**2), rel=1e-4)
    assert result.morse.alpha > 0.2


def test_the_command_writes_strict_json_and_figure_1(tmp_path):
    flags = [
        "saddle",
        "--method",
        "estimate",
        "--grid",
        "9",
        "--sizes",
        "4,8",
        "--out",
        str(tmp_path),
        "--quiet",
    ]
    assert region.main([*flags, "--axes", "x3,x1", "--strict"]) == 1  # A saddle fails the printed 3.1(c).
    record = json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)
    assert record["landscape"]["axes"] == ["x3", "x1"]
    assert [sample["size"] for sample in record["morse"]["samples"]] == [4, 8]
    assert {path.name for path in tmp_path.glob("region.*")} == {"region.png", "region.svg", "region.pdf"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sizes", "many"], "--sizes takes whole numbers"),
        (["--sizes", "4096"], "4096 is not from 1 to 2048"),
        (["--axes", "x1,t"], "out of x1, x2"),
        (["--grid", "1000000"], "--grid must be"),
        (["--claim", "0.6"], "two positive numbers"),
        (["--budget", "0"], "--budget must be"),
        (["--siz", "3"], "--sizes"),
        (["--out", __file__], "is not a folder"),
    ],
)
def test_a_bad_flag_exits_2_with_one_line(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert region.main(flags) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert list(tmp_path.iterdir()) == []

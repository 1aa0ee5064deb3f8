"""Small problems that a test of (6) alone gets wrong, run as the command runs them."""

from pathlib import Path

import numpy as np
import pytest

from reports.plain import plain
from reports.sections.solution import solution_verdict
from reports.text import Mark, Tone
from verify import solve
from verify.inputs.builders import from_formulas

FAULTS = Path(__file__).with_name("faults")

ANSWERS = {
    "small-objective": [0.855649, 0.144351],
    "small-maximum": [0, -1],
    "large-units": [782243.17, 2.3624533, -0.34024045],
    "collinear": [-7880249.7, -0.086883678, -0.84370103, 4023.0617],
    "zero-start-log": [1, 1.658312],
    "zero-start-product": [1, 1, 1],
    "zero-dose": [2, 2],
}


def run(name, **options):
    return solve.run(FAULTS / f"{name}.toml", max_iterations=300, **options)


@pytest.mark.parametrize("name", ANSWERS)
def test_the_answer_is_found_and_proved(name):
    result = run(name)
    assert result.solution.converged
    assert result.solution.x == pytest.approx(ANSWERS[name], rel=4e-6, abs=1e-9)
    assert result.solution.iterations <= (5 if name == "collinear" else 12)
    assert result.record["solve"]["minimiser"]["proved"]
    verdict = solution_verdict(result.record)
    assert verdict.mark == Mark("proved", Tone.PROVED)
    assert (
        "No start was given" in result.solution.message + plain(verdict.content) or "zero-start" not in name
    )


@pytest.mark.parametrize(("name", "obstacle"), [("plateau", "flat"), ("separation", "none_nearby")])
def test_a_point_that_is_no_minimiser_is_not_called_the_solution(name, obstacle):
    result = run(name)
    assert result.minimiser.obstacle == obstacle
    verdict = solution_verdict(result.record)
    assert verdict.mark.tone is not Tone.PROVED
    assert (result.solution.message if name == "separation" else result.minimiser.reason) in plain(
        verdict.content
    )
    assert result.record["solve"]["standard_errors"] is None


def test_the_right_answer_is_proved_though_a_given_tolerance_is_out_of_reach():
    result = run("large-units", tolerance=1e-12)
    assert (result.solution.status, result.minimiser.proved) == ("stalled", True)


def test_a_term_that_is_not_finite_is_named_with_its_row_in_the_users_order():
    u = np.ones(300)
    u[[122, 200]] = -5
    problem = from_formulas("log(x + u) + x^2", ["y"], ["x", "y"], data={"u": u}, start=[1, 0])
    message = solve.run(problem).solution.message
    assert "log(u + x) in the objective is not finite, with the argument -4 in row 123" in message
    assert "give another start" in message


@pytest.mark.parametrize("power", ["dose^n", "(dose/k)^n", "(k*dose)^(n*k)"])
def test_a_power_of_a_zero_cell_has_the_derivatives_of_zero(power):
    terms = from_formulas(power, ["k"], ["k", "n"], data={"dose": [0, 3e-20]}).objective
    x, step = np.array([1.5, 0.3]), 1e-6 * np.eye(2)
    for order in (1, 2, 3):
        zero, small = terms.per_row(x, order)
        differences = (terms.per_row(x + step, order - 1) - terms.per_row(x - step, order - 1))[
            :, 1, 0
        ] / 2e-6
        assert not zero.any()
        assert small[0] == pytest.approx(differences, rel=1e-6, abs=0)


@pytest.mark.parametrize("power", ["abs(x)^2.5", "max(x, 0)^2.5"])
def test_a_high_power_of_a_kink_has_finite_derivatives_there(power):
    terms = from_formulas(power, ["x"], ["x"]).objective
    assert terms.mean([[0.0], [4.0]], 1).ravel() == pytest.approx([0, 2.5 * 8])
    assert terms.mean([[0.0], [4.0]], 2).ravel() == pytest.approx([0, 3.75 * 2])

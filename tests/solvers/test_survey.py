"""Fits with no start, valleys, and solutions that are met later."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from reports.plain import plain
from reports.sections.solution import solution_verdict
from solvers import Newton, Status, solve
from solvers.scales import likely_sizes
from solvers.survey import survey
from verify import solve as command
from verify.inputs.builders import from_callables, from_formulas
from verify.runtime.options import Options
from verify.study import Study

DOSES = np.array([0.25, 0.5, 1, 2, 4, 8, 16])
YEARS = {"year": np.arange(2002, 2015), "y": 20 * np.exp(0.19 * np.arange(13))}


def saturation(seed, **keys):
    """The problem, and SciPy's fit from the values that made the data."""
    generator = np.random.default_rng(seed)
    truth = 10 ** generator.uniform([-3, -0.3], [6, 0.8])
    v = truth[0] * (DOSES / (truth[1] + DOSES) + generator.normal(0, 0.02, 7))
    problem = from_formulas("(top*S/(half + S) - v)^2", [], ["top", "half"], {"S": DOSES, "v": v}, **keys)
    return problem, curve_fit(lambda S, top, half: top * S / (half + S), DOSES, v, truth)[0]


def test_random_saturation_curves_are_fitted_without_a_start():
    for seed in range(8):
        problem, expected = saturation(seed)
        assert survey(problem).x == pytest.approx(expected, rel=1e-4)


def test_the_report_says_how_many_starts_agreed_and_that_the_proof_is_local(validated):
    record = validated(command.run(saturation(0)[0]).record)
    assert record["solve"]["starts"] == {"rows": 7, "tried": 6, "agreed": 6}
    said = plain(solution_verdict(record).content)
    assert "strict local minimiser" in said
    assert "6 of them got as low as this one. A better minimiser may still lie elsewhere." in said


def test_two_lifetimes_are_found_in_any_units_from_a_sample_of_the_rows():
    t = np.linspace(0, 2e-8, 1000)
    data = {"t": t, "y": 6e3 * np.exp(-t / 8e-10) + 2e3 * np.exp(-t / 5e-9)}
    problem = from_formulas("(a*exp(-t/u) + b*exp(-t/v) - y)^2", [], ["a", "u", "b", "v"], data)
    time, height = (np.sqrt(np.mean(column**2)) for column in data.values())
    assert likely_sizes(problem.objective) == pytest.approx([height, time, height, time])
    found = survey(problem)
    assert (found.rows, sorted(found.x)) == (256, pytest.approx([8e-10, 5e-9, 2e3, 6e3], rel=1e-6, abs=0))


def test_no_survey_is_made_of_a_convex_fit_or_of_one_with_a_start():
    logit = from_formulas("softplus(a + b*S) - (S > 1)*(a + b*S)", [], ["a", "b"], {"S": DOSES})
    assert survey(logit) is None
    assert survey(saturation(0, start=[1, 1])[0]) is None
    assert "starts" not in command.run(saturation(0)[0], start=[1, 1]).record["solve"]


def test_a_valley_is_left_after_the_solvers_patience_and_its_cause_is_named():
    problem = from_formulas("(a*exp(b*year) - y)^2", [], ["a", "b"], YEARS, start=[1e-3, 0.005])
    solution = solve(problem, Newton(patience=50))
    assert (solution.status, solution.iterations) == (Status.VALLEY, 50)
    assert ", and a from" in solution.message
    assert solve(problem, Newton(patience=50), tolerance=1e-6).status is Status.VALLEY


def test_a_function_whose_weights_never_settle_is_held_to_6_instead():
    def falling(n):
        slopes = {"gradient": lambda x: -np.exp(-x), "hessian": lambda x: np.diag(np.exp(-x))}
        return from_callables(lambda x: np.exp(-x).sum(), None, n, start=[0] * n, **slopes)

    assert solve(falling(2), Newton(patience=10)).status is Status.VALLEY
    solution = solve(falling(10), Newton(patience=10))
    assert (solution.status, solution.tolerance.relative) == (Status.CONVERGED, False)
    assert np.linalg.norm(np.exp(-solution.x)) <= 1e-6 < np.linalg.norm(np.exp(1 - solution.x))


def test_a_better_solution_replaces_the_records_and_no_other_does(validated):
    problem, expected = saturation(0, start=[1, -3])
    study = Study(problem, Options())
    first = command.compute(study)
    assert first.minimiser.proved
    assert command.improve(study, first.solution.x, "itself") is None
    better = command.improve(study, 1.01 * expected, "a trial")
    assert (
        validated(study.record)["solve"]["x"]
        == better.solution.x.tolist()
        == pytest.approx(expected, rel=1e-4)
    )
    assert "It was met by a trial" in plain(solution_verdict(study.record).content)
    assert command.improve(study, first.solution.x, "the first run") is None

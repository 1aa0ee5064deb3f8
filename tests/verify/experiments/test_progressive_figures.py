"""Figures 2 and 3, and the command that dispatches to them."""

from dataclasses import asdict

import pytest

from solvers import solve
from verify import paper
from verify.experiments.progressive_figures import SOLVERS
from verify.loading import load


def test_the_solvers_have_the_parameters_of_section_4_1():
    stated = {"rho": 10, "alpha_01": 1, "alpha_02": 1, "c_1": 1e-4, "c_2": 1e-4, "tau_1": 0.5, "tau_2": 0.5}
    assert stated.items() <= asdict(SOLVERS["figure2"]).items()
    assert asdict(SOLVERS["figure3"]) == {"alpha": 1, "nu": 0.5, "sigma": 0.5, "eta": 0.5, "tau": 1}


@pytest.mark.parametrize(("figure", "solver"), [("figure2", "gradient-eigenstep"), ("figure3", "sqp")])
def test_the_ratio_counts_one_sample_for_each_iterate(figure, solver):
    result = paper.run(figure, seeds=1, seed=5, jobs=1)
    part = result.record[figure]
    costs = []
    for name, p1 in (("progressive", 64), ("one_shot", 2048)):
        stages = solve(load("wavy").shuffled(5), solver, p1=p1, x0=part["runs"][0]["start"]).stages
        costs.append(sum(stage.size * (stage.iterations + 1) for stage in stages))
        assert part["trace"][name]["cost"][-1] == costs[-1]
        assert part["trace"][name]["residual"][-1] <= 1e-6 < part["trace"][name]["residual"][0]
    assert [each.tolerance for each in result.value] == [1e-3, 1e-4, 1e-5, 1e-6]
    assert result.value[-1].ratio.median == costs[0] / costs[1]


def test_losses_are_reported():
    # With stages this close together, their starting points alone cost more than the one-shot run.
    finest = paper.run("figure3", seeds=1, theta=1.08, jobs=1).value[-1]
    assert finest.losses == 1 and finest.ratio.least > 1


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["figure9"], "figure9"),
        (["errata", "--cap", "2"], "table1"),
        (["figure2", "--seeds", "0"], "--seeds"),
    ],
)
def test_bad_requests_exit_2(tmp_path, capsys, arguments, named):
    assert paper.main([*arguments, "--out", str(tmp_path)]) == 2
    assert named in capsys.readouterr().err

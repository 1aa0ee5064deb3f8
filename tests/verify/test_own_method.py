"""A user's own solver and schedule, and the errors in them."""

import numpy as np
import pytest

from solvers import solve
from theory.errors import InputError, UsersError
from verify import solve as command
from verify.inputs.builders import from_formulas

OWN = """\
from theory.geometry import Geometry

class Descent:
    name, second_order = "descent", False

    def __init__(self, length=0.5):
        self.length = length

    def steps(self, point, stage, memory):
        while True:
            point = Geometry(point.problem, point.x - point.grad_f / (1 / self.length))
            yield point

class Careless(Descent):
    def steps(self, point, stage, memory):
        yield point.x

number = 3
"""
COLUMN = np.random.default_rng(0).normal(size=1000)
MEAN = from_formulas("(x - a)^2/2", [], ["x"], {"a": COLUMN})


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    return tmp_path / "own.py"


def test_a_solver_is_made_from_a_file_with_its_options(own):
    fit = command.run(MEAN, solver=f"{own}:Descent", solver_options={"length": 1}, p1=1000)
    assert (fit.record["solve"]["solver"], fit.solution.iterations) == ("descent", 1)
    assert fit.params == {"x": pytest.approx(COLUMN.mean())}


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("Descent", {"length": 0}, "your solver descent failed at own.py, line 11: ZeroDivisionError"),
        ("Descent", {"lenght": 1}, "unexpected keyword argument 'lenght'"),
        ("Careless", {}, "your solver descent failed: it must yield Geometry"),
        ("Decent", {}, "did you mean 'Descent'"),
        ("number", {}, "an object with name, second_order and steps"),
    ],
)
def test_a_fault_in_a_solver_is_reported_as_its_owners(own, name, options, cause):
    with pytest.raises(InputError, match=cause):
        command.run(MEAN, solver=f"{own}:{name}", solver_options=options)


def test_a_schedule_sees_each_finished_stage_with_its_noise():
    seen = []

    def sevenfold(stage):
        seen.append(stage)
        return 7 * stage.size

    solution = solve(MEAN, p1=10, sizes=sevenfold)
    assert [stage.size for stage in solution.stages] == [10, 70, 490, 1000]
    assert solution.x == pytest.approx([COLUMN.mean()])
    expected = [COLUMN[:size].std() * np.sqrt(1 / size - 1 / 1000) for size in (10, 70, 490)]
    assert [stage.noise for stage in seen] == pytest.approx(expected)


def test_a_fault_in_a_schedule_is_reported_as_its_owners():
    with pytest.raises(UsersError, match=r"schedule failed at test_own_method.py, line \d+: AttributeError"):
        solve(MEAN, sizes=lambda stage: stage.rows)
    with pytest.raises(InputError, match="a whole number above 10, not 10"):
        solve(MEAN, p1=10, sizes=lambda stage: stage.size)

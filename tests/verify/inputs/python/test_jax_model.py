import subprocess
import sys

import numpy as np
import pytest

from solvers.progressive import solve
from theory.errors import InputError
from verify import region
from verify.inputs.builders import from_formulas
from verify.inputs.python.jax_model import from_jax, to_parameters
from verify.loading import load

jnp = pytest.importorskip("jax.numpy")

TIMES = np.linspace(0, 1, 30)
DATA = {"t": TIMES, "y": np.cos(3 * TIMES)}
START = {"line": {"slope": 0, "offset": jnp.zeros(1, jnp.float32)}}


def loss(parameters, row):
    line = parameters["line"]
    return (line["slope"] * row["t"] + line["offset"] - row["y"]) ** 2


def through_a_point(parameters, row):
    return parameters["line"]["slope"] + parameters["line"]["offset"] - 0.5


def test_a_small_model_is_solved_in_double_precision():
    problem = from_jax(loss, through_a_point, START, DATA)
    solution = solve(problem, tolerance=1e-12)
    slope = (TIMES - 1) @ (DATA["y"] - 0.5) / ((TIMES - 1) @ (TIMES - 1))
    assert solution.converged and not problem.matrix_free
    assert problem.variables == ("line.offset[0]", "line.slope")
    assert to_parameters(problem, solution.x)["line"]["slope"] == pytest.approx(slope, abs=1e-12)


@pytest.mark.slow
def test_a_small_model_has_the_constants_of_its_formulas():
    ours = region.run(from_jax(loss, through_a_point, START, DATA, region=(-2, 2), alpha=1.0), quiet=True)
    box = {"b": [-2, 2], "a": [-2, 2]}
    formulas = from_formulas("(a*t + b - y)^2", ["a + b - 0.5"], ["b", "a"], DATA, region=box, alpha=1.0)
    theirs = region.run(formulas, method="estimate", quiet=True)
    for key, bound in theirs.constants.items():
        assert ours.constants[key].estimate == pytest.approx(bound.estimate, rel=1e-3, abs=1e-20)
    assert ours.morse.beta.estimate == pytest.approx(theirs.morse.beta.estimate)


def test_one_number_bounds_a_whole_branch():
    problem = from_jax(loss, through_a_point, START, DATA, region=(-1, {"line": {"slope": 2, "offset": 3}}))
    assert (problem.region.lower.tolist(), problem.region.upper.tolist()) == ([-1, -1], [3, 2])


def test_separate_samples_lists_and_integer_rows():
    problem = from_jax(
        lambda x, row: x[row], lambda x, row: x.sum(), np.arange(3.0), objective_data=[0, 2, 2, 2]
    )
    assert (problem.objective.rows, problem.constraints.rows, problem.paired) == (4, 1, False)
    assert problem.objective.mean(problem.x0) == pytest.approx(1.5)


def test_a_data_frame_is_read_by_column():
    frame = pytest.importorskip("pandas").DataFrame(DATA)
    hashes = [
        from_jax(loss, through_a_point, START, d).details["data_hash"] for d in (frame, DATA, frame[1:])
    ]
    assert hashes[0] == hashes[1] != hashes[2]


def test_a_small_model_may_ask_for_a_ball_about_its_solution():
    problem = from_jax(loss, through_a_point, START, DATA, radius=0.5, max_violation=2)
    assert (problem.region, problem.radius, problem.max_violation) == (None, 0.5, 2)


def test_many_parameters_are_matrix_free():
    assert from_jax(lambda x, row: x @ x, lambda x, row: x[0], np.ones(31)).matrix_free


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": {"t": TIMES, "y": TIMES[1:]}}, r"data \(t\) has 30, data \(y\) has 29"),
        ({"data": {"t": [0.0, np.nan], "y": [1, 2]}}, r"data \(t\) is nan at index \[1\]"),
        ({"data": {"t": ["a"], "y": [1]}}, "real numbers"),
        ({"data": {"t": [], "y": []}}, "data"),
        ({"data": {"time": TIMES}}, "the objective .* KeyError: 't'"),
        ({"objective_data": DATA}, "not both"),
        ({"parameters": {}}, "parameters holds no arrays"),
        ({"parameters": {"w": np.inf}}, r"parameters \(w\) is inf"),
        ({"objective": lambda p, row: np.sin(row["t"])}, "jax.numpy"),
        ({"objective": lambda p, row: jnp.ones(2) * row["t"]}, "one number a row"),
        ({"objective": lambda p, row: loss(p, row).astype("float32")}, "float64"),
        ({"constraints": [through_a_point, lambda p: 0.0]}, "constraint 2"),
        ({"constraints": [through_a_point] * 3}, "m > n"),
        ({"region": (1, -1)}, "region"),
        ({"region": ({"other": 0}, 1)}, "shaped like the parameters"),
        ({"region": (0, 1), "matrix_free": True}, "give a radius"),
        ({"radius": 1, "region": (0, 1)}, "not both"),
        ({"radius": 0, "matrix_free": True}, "radius must be"),
        ({"max_violation": 1, "matrix_free": True}, "has none"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"objective": loss, "constraints": through_a_point, "parameters": START, "data": DATA}
    with pytest.raises(InputError, match=message):
        from_jax(**arguments | change)


def test_a_text_column_that_nothing_reads_is_left_out():
    with_text = from_jax(loss, through_a_point, START, DATA | {"site": ["a"] * len(TIMES)})
    assert with_text.digest() == from_jax(loss, through_a_point, START, DATA).digest()
    assert "'site'" in with_text.details["notes"][0]


def test_only_a_jax_problem_has_parameters():
    with pytest.raises(InputError, match="not made by from_jax"):
        to_parameters(load("circle"), np.zeros(2))


def test_without_jax_the_command_says_how_to_install_it(tmp_path, pytestconfig):
    script = "import sys; sys.modules['jax'] = None; from verify.solve import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "network", "--out", tmp_path]
    ran = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, timeout=120)
    assert ran.returncode == 2
    assert 'pip install "jax>=' in ran.stderr and "Traceback" not in ran.stderr


def test_newton_solves_a_model_whose_constants_are_matrix_free():
    generator = np.random.default_rng(0)
    data = {"a": generator.normal(size=(200, 40)) * np.geomspace(1, 1e3, 40), "y": generator.normal(size=200)}

    def model(**keys):
        return from_jax(lambda w, row: (w @ row["a"] - row["y"]) ** 2, None, np.zeros(40), data, **keys)

    solution = solve(model())
    assert (model().matrix_free, solution.solver, solution.converged) == (True, "newton", True)
    assert solution.x == pytest.approx(np.linalg.lstsq(data["a"], data["y"])[0])
    with pytest.raises(InputError, match="too large"):
        solve(model(matrix_free=True), "newton")

import math
import subprocess
import sys
from pathlib import Path

import cloudpickle
import pytest

from theory.errors import InputError
from verify.loading import load

ROOT = Path(__file__).parents[3]
PLAIN = """\
variables = ["x", "θ"]
objective = "x^2 + k*θ"
constraints = ["x - θ"]
start = [-1, 0.5]
alpha = 0.5

[parameters]
k = -1e-3

[region]
x = [-2, 2]
"θ" = [0, 1]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "fit.toml").write_text(text, encoding)
        return load(tmp_path / "fit.toml")

    return read


def test_the_sample_of_format_1_opens():
    problem = load(ROOT / "tests" / "samples" / "problem-1.toml")
    assert (problem.name, problem.variables, problem.alpha) == ("Sample of format 1", ("w", "θ"), 0.25)
    assert problem.objective.per_row(problem.x0).ravel().tolist() == [
        (0.5 - 1 - 2) ** 2,
        (0.5 + 1 - 4.5) ** 2,
    ]
    assert problem.constraints.per_row(problem.x0).ravel().tolist() == [-1, 0]
    assert (problem.region.upper.tolist(), problem.region.max_violation) == ([4, math.pi], 2)
    assert problem.details["dropped_rows"] == 1


def test_the_sample_of_a_fit_opens():
    problem = load(ROOT / "tests" / "samples" / "problem-1-fit.toml")
    assert problem.x0.tolist() == [6, 0.5, 5]
    assert problem.objective.per_row(problem.x0).ravel().tolist() == [0.5, 0, 1.5 + 1]
    assert problem.constraints.per_row(problem.x0).tolist() == [[0, 0], [0, 0], [0, 2]]


def test_the_sample_with_vectors_opens():
    problem = load(ROOT / "tests" / "samples" / "problem-1-vectors.toml")
    assert problem.variables == (
        "w[intercept]",
        "w[dose_a]",
        "w[dose_b]",
        "w[site=south]",
        "v[1]",
        "v[2]",
        "b",
    )
    assert problem.x0.tolist() == [1, 1, 1, 1, 2, 3, 0]
    assert problem.objective.per_row(problem.x0).ravel().tolist() == [13 + (1 - 2) ** 2, 13 + (2 - 5) ** 2]
    assert problem.constraints.per_row(problem.x0).tolist() == [[5, -2], [5, -2]]
    assert (problem.region.radius, problem.region.centre.tolist()) == (0.5, [0, 0, 0, 0, 1, 1, 2])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace("\n", "\r\n"), "utf-16"),
        (PLAIN.replace("-", "−"), "utf-8"),
        (PLAIN.replace(" =", "\xa0="), "utf-8"),
        (PLAIN.replace('"θ" =', "θ =").replace("alpha", "α"), "utf-8"),
        (PLAIN.replace('"x - θ"', "“x – θ”").replace("objective", "Objective"), "utf-8"),
        (PLAIN.replace('["x - θ"]', '"x - θ"').replace("[-1, 0.5]", '{θ = "1/2", x = -1}'), "utf-8"),
    ],
)
def test_a_file_as_people_type_it(read, text, encoding):
    problem = read(text, encoding)
    assert (problem.name, problem.rows, problem.alpha, problem.x0.tolist()) == ("fit", 1, 0.5, [-1, 0.5])
    assert (problem.objective.mean([3, 1000]).item(), problem.constraints.mean([3, 1]).item()) == (8, 2)
    assert problem.region.lower.tolist() == [-2, 0]


def test_text_in_quotes_stays_as_typed(read):
    assert read('name = "a − “b” = <c>" # it’s “fine\n' + PLAIN).name == "a − “b” = <c>"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("objective", "objectve", "unknown key 'objectve'; did you mean 'objective'"),
        ('objective = "x^2 + k*θ"', "", "the key objective is missing"),
        ('"x^2 + k*θ"', "x^2", "line 2.*go in quotes"),
        ('"x^2 + k*θ"', '["x"]', "objective: must be a number, or a formula"),
        ('["x - θ"]', '["x", "θ", "x*θ"]', r"more constraints \(3\) than variables \(2\)"),
        ('["x", "θ"]', '["x", "x"]', "'x' is declared twice"),
        ("k = -1e-3", "k = 1\nx = 1", "'x' is declared twice"),
        ("k = -1e-3", "k = nan", "must be finite"),
        ("k = -1e-3", 'k = "x"', "parameter 'k' must be a number"),
        ("k = -1e-3", "k = 1\nmax_violation = 1", "belongs above the first"),
        ("k = -1e-3", 'k = 1\nmissing = "drop"', "belongs above the first"),
        ("x = [-2, 2]", "x = [-2, 2]\nmax_violation = 1", "belongs above the first"),
        ("[-2, 2]", "[2, -2]", r"region of 'x': \[2, -2\] is inverted"),
        ("[-2, 2]", "[2, 2]", "is empty"),
        ("[-2, 2]", "[-2, inf]", "must be finite"),
        ("[-2, 2]", "[-2,5, 2,5]", "must be two numbers"),
        ("x = [-2, 2]", "", "nothing for 'x'"),
        ("x = [-2, 2]", "X = [-2, 2]", "did you mean 'x'"),
        ("[-1, 0.5]", "[1]", "start: must have one item for each"),
        ("alpha = 0.5", "alpha = 0,5", "decimal point"),
        ("alpha = 0.5", "alpha = -1", "alpha must be a positive"),
        ("alpha = 0.5", "alpha = true", "alpha: must be a number"),
        ("alpha = 0.5", 'missing = "skip"', "missing: must be 'error' or 'drop'"),
        ("alpha = 0.5", 'encoding = "klingon"', "encoding: 'klingon' is not known"),
        ("alpha = 0.5", 'data = "fit.tml"', "there is no file .*did you mean 'fit.toml'"),
        ("alpha = 0.5", 'data = "."', "there is no data file in"),
        ("alpha = 0.5", r'data = "files\new.csv"', "write a path with /"),
        ("alpha = 0.5", 'data = "a.csv"\nobjective_data = "b.csv"', "not both"),
        ("alpha = 0.5", "format = 2", "has format '2'"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(read, old, new, words):
    with pytest.raises(InputError, match=rf"fit\.toml.*{words}"):
        read(PLAIN.replace(old, new))


def test_what_is_declared_to_no_effect_is_noted(read):
    notes = read(PLAIN.replace("k*", "").replace("x - θ", "x - x")).details["notes"]
    assert notes == ["no formula uses the parameter 'k'", "constraint 1 does not depend on any variable"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("wavey", "did you mean 'wavy'"),
        ("data.csv", "morsecheck init"),
        ("no/such.toml", "no file"),
        (3, "not int"),
    ],
)
def test_a_source_that_is_no_problem(source, words):
    with pytest.raises(InputError, match=words):
        load(source)


SCRIPT = """\
from helper_beside_the_script import square
from verify.inputs.builders import from_callables

def make():
    return from_callables(square, lambda x: x[0] - 1, 2)

def broken():
    return 1 / 0

problem, number = make(), 3
"""


def test_a_python_file(tmp_path):
    (tmp_path / "helper_beside_the_script.py").write_text("def square(x):\n    return x @ x\n")
    (path := tmp_path / "model.py").write_text(SCRIPT)
    for source in (f"{path}:problem", f"{path}:make", path):
        assert load(source).objective.mean([1, 2]).item() == 5
    faults = {"problm": "did you mean 'problem'", "number": "not int", "broken": "line 8: ZeroDivisionError"}
    for name, words in faults.items():
        with pytest.raises(InputError, match=words):
            load(f"{path}:{name}")
    worker = "import pickle, sys; print(pickle.load(sys.stdin.buffer).objective.mean([1, 2]))"
    sent = cloudpickle.dumps(load(path))
    assert subprocess.check_output([sys.executable, "-c", worker], input=sent, cwd=ROOT) == b"[5.]\n"

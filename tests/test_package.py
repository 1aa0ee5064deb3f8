"""Morsecheck as an installed package: its front, its streams, and life beside a user's own modules."""

import json
import os
import subprocess
import sys
from pathlib import Path

import cloudpickle
import pytest

import morsecheck
import verify
from verify import cli

ROOT = Path(__file__).resolve().parents[1]

OWN_FILES = {
    "solvers.py": "from theory import SHIFT\n\ndef square(x, a):\n    return (x[0] - a - SHIFT) ** 2\n",
    "theory.py": "SHIFT = 3\n",
    "reports/__init__.py": "",
    "reports/lines.py": "def line(x):\n    return x[1]\n",
    "loose/weights.py": "def twice(value):\n    return 2 * value\n",
    "model.py": """
import loose.weights
import morsecheck
import reports.lines
import solvers

def objective(x, a):
    return loose.weights.twice(solvers.square(x, a)) + 1

problem = morsecheck.from_callables(objective, lambda x, a: reports.lines.line(x), 2, [0.0, 2.0, 0.0, 2.0])
""",
}


@pytest.fixture
def crowded(tmp_path):
    """A user's folder with modules that have our packages' names, and a folder without `__init__.py`."""
    for name, text in OWN_FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def python(*arguments, environment=(), **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 300} | options
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | dict(environment)
    return subprocess.run([sys.executable, *arguments], env=variables, **options)


def test_the_front_has_the_public_names():
    assert set(verify.__all__) < set(morsecheck.__all__) < set(dir(morsecheck))
    assert all(getattr(morsecheck, name) for name in dir(morsecheck))
    assert morsecheck.load is verify.load and morsecheck.p1.run is verify.p1.run
    assert not hasattr(morsecheck, "nothing")


@pytest.mark.parametrize("command", ["", *cli.COMMANDS])
def test_every_command_tells_the_version(command, capsys):
    assert cli.main([*command.split(), "--version"]) == 0
    assert capsys.readouterr().out == f"morsecheck {morsecheck.__version__}\n"


def test_a_value_may_begin_with_a_minus(tmp_path):
    flags = ["--start", "-0.5,0.5", "--max-iterations", "1", "--jobs", "1", "--quiet"]
    assert cli.main(["solve", "circle", *flags, "--out", str(tmp_path / "a")]) == 1
    assert cli.main(["solve", "circle", "--start=-0.5,0.5", *flags[2:], "--out", str(tmp_path / "b")]) == 1
    first, second = (json.loads((tmp_path / out / "result.json").read_text())["solve"]["x"] for out in "ab")
    assert first == second


def test_help_reaches_a_pipe_in_a_narrow_code_page():
    ran = python("-m", "morsecheck", "--help", environment={"PYTHONIOENCODING": "cp1252"})
    assert (ran.returncode, ran.stderr) == (0, b"") and b"\\u03b2 and Figure 1" in ran.stdout


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    ran = python("-m", "verify.sweep", "--help", stdout=writer)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (0, b"")


def test_a_message_cannot_steer_the_terminal(tmp_path, capsys):
    for command in ("render", "solve"):
        assert cli.main([command, str(tmp_path / "a\x1b[2J.toml"), "--out", str(tmp_path)]) == 2
        assert "\x1b" not in capsys.readouterr().err


@pytest.mark.parametrize("program", ["import verify", "from morsecheck import load"])
def test_a_program_is_told_which_file_hides_ours(crowded, program):
    last = python("-c", program, cwd=crowded, text=True).stderr.splitlines()[-1]
    assert last.startswith("ImportError") and str(crowded / "theory.py") in last


def test_a_folder_of_outputs_hides_nothing(tmp_path):
    (tmp_path / "reports").mkdir()
    assert python("-c", "import verify", cwd=tmp_path).returncode == 0


def test_the_command_and_its_workers_run_beside_modules_with_our_names(crowded):
    (crowded / "verify.py").write_text("raise SystemExit('not this one')")
    flags = ["--p1", "2", "--theta", "2", "--seeds", "1", "--no-thresholds", "--jobs", "2", "--quiet"]
    ran = python("-m", "morsecheck", "sweep", "model.py:problem", *flags, cwd=crowded)
    assert (ran.returncode, ran.stderr) == (0, b"")
    runs = json.loads((crowded / "out" / "result.json").read_text())["sweep"]["runs"]
    assert [run["objective"] for run in runs] == pytest.approx([3, 3])


def test_so_does_python_m_verify(crowded):
    assert python("-m", "verify.solve", "--version", cwd=crowded).stdout.startswith(b"morsecheck ")


def test_neighbours_are_read_afresh_and_leave_ours_in_place(crowded):
    before = morsecheck.load(crowded / "model.py")
    (crowded / "theory.py").write_text("SHIFT = 13\n")
    after = morsecheck.load(crowded / "model.py")
    copies = [cloudpickle.loads(cloudpickle.dumps(each)) for each in (before, after)]
    assert [each.objective.mean([4, 0]).item() for each in copies] == [3, 203]
    assert Path(morsecheck.solvers.__file__).parents[1] == ROOT

"""A part that runs in a fork leaves the record that it would have left in this process."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from theory.errors import InputError
from verify.runtime.beside import beside
from verify.runtime.context import Context
from verify.runtime.options import Options

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="forks are made only on Linux"),
    pytest.mark.filterwarnings("ignore:.*JAX is multithreaded"),
]

REPORTS = """
import json, numpy as np, morsecheck
generator = np.random.default_rng(0)
data = {f"a{j}": generator.normal(size=300) for j in range(5)} | {"b": generator.normal(size=300)}
score, names = " + ".join(f"a{j}*x{j}" for j in range(5)), [f"x{j}" for j in range(5)]
problem = morsecheck.from_formulas(f"({score} - b)^2", ["x0 + x1 - 1"], names, data, radius=0.2)
print(json.dumps([morsecheck.report.run(problem, jobs=jobs, quiet=True).record for jobs in (1, 2)]))
"""


@pytest.mark.parametrize("forks", [False, True])
def test_the_parts_and_notes_of_both_sides_reach_the_record(forks):
    context = Context(Options(quiet=True))
    context.skip("earlier", "no need")

    def work():
        context.add(checks=[1])
        context.cut_short("theirs")
        context.skip("theirs", "no time")
        return os.getpid()

    with beside(context, "Working", work, forks) as waited_for:
        context.add(errata=[2])
        context.cut_short("ours")
        assert (waited_for() != os.getpid()) == forks
    record = context.record
    assert (record["checks"], record["errata"], record["budget"]["cut_short"]) == (
        [1],
        [2],
        ["ours", "theirs"],
    )
    assert [each["part"] for each in record["skipped"]] == ["earlier", "theirs"]


def test_an_error_in_the_fork_is_raised_here():
    def refuse():
        raise InputError("bad input")

    with beside(Context(Options()), "Working", refuse, True) as waited_for, pytest.raises(InputError):
        waited_for()


def test_the_work_of_a_fork_that_dies_is_done_here():
    here = os.getpid()
    with beside(
        Context(Options()), "Working", lambda: os.getpid() == here or os._exit(1), True
    ) as waited_for:
        assert waited_for() is True


@pytest.mark.slow
def test_the_whole_report_is_the_same_with_and_without_forks():
    """It runs in a new process, since one that has loaded JAX makes no forks."""
    ran = subprocess.run([sys.executable, "-c", REPORTS], cwd=Path(__file__).parents[3], capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, b"")
    alone, forked = json.loads(ran.stdout)
    assert forked == alone and {"lemmas", "complexity", "p1"} <= alone.keys()

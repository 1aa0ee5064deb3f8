import builtins

import pytest

from verify.runtime import progress
from verify.runtime.progress import Display


def shown(capsys, quiet=False):
    with Display(quiet).task("Sweep", 4) as task:
        task.advance()
        task.describe("seed 1")
    return [line.strip() for line in capsys.readouterr().err.split("\r") if line]


@pytest.fixture
def notebook(monkeypatch):
    monkeypatch.setattr(builtins, "get_ipython", type("ZMQInteractiveShell", (), {}), raising=False)
    monkeypatch.setattr(progress, "REFRESH_SECONDS", 0)


def test_a_notebook_gets_one_line_that_is_wiped_at_the_end(notebook, capsys):
    assert shown(capsys) == ["Sweep (0%)", "Sweep (25%)", "Sweep: seed 1 (25%)", ""]
    assert shown(capsys, quiet=True) == []


def test_a_pipe_gets_nothing(capsys):
    assert shown(capsys) == []

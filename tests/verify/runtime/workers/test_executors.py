"""Executors in this process and in local workers."""

import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import psutil
import pytest

from theory.errors import InputError
from verify.runtime.budget import Budget
from verify.runtime.options import Options
from verify.runtime.workers import executors, may_fork, open_executor, processes
from verify.runtime.workers.executors import in_order
from verify.runtime.workers.processes import LocalProcesses

ROOT = Path(__file__).resolve().parents[4]

# No __main__ guard, and a function that exists only in the script.
SCRIPT = """
import os, signal, sys, time
from verify.runtime.workers import open_executor
from verify.runtime.options import Options

signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job ignores it.

def announce_and_wait(task):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

try:
    with open_executor(Options(jobs=2), forks=sys.argv[1] == "True") as executor:
        list(executor.map(announce_and_wait, range(4)))
except KeyboardInterrupt:
    raise SystemExit(130)
"""


@pytest.fixture(params=[False, True], ids=["new processes", "forks"])
def forks(request):
    if request.param and sys.platform != "linux":
        pytest.skip("forks are made only on Linux")
    with warnings.catch_warnings():  # Another test may have started JAX, which these tasks do not use.
        warnings.filterwarnings("ignore", ".*JAX is multithreaded")
        yield request.param


def ends(pid):
    """Whether the process is gone, or goes within a generous wait."""
    for _ in range(600):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


@pytest.mark.parametrize("jobs", [1, 2, None])
def test_every_task_is_answered_and_errors_reach_the_caller(jobs, forks):
    def refuse(task):
        raise InputError(f"task {task}")

    with open_executor(Options(jobs=jobs), forks=forks) as executor:
        assert dict(executor.map(lambda k: k * k, [3, 1, 2])) == {0: 9, 1: 1, 2: 4}
        assert list(executor.map(abs, [])) == []
        assert list(executor.map(abs, [1], Budget(0))) == []
        with pytest.raises(InputError, match="task 7"):
            list(executor.map(refuse, [7]))


def test_small_work_stays_here_and_long_work_moves(monkeypatch):
    executor, here = executors.OnDemand(LocalProcesses(2)), os.getpid()
    assert {pid for _, pid in executor.map(lambda _: os.getpid(), range(5))} == {here}
    monkeypatch.setattr(executors, "TRIAL_SECONDS", 0)
    monkeypatch.setattr(executors, "WORTH_WORKERS_SECONDS", 0)
    found = list(in_order(executor.map(lambda k: (k, os.getpid() == here), range(5))))
    executor.close()
    assert found == [(0, True), (1, False), (2, False), (3, False), (4, False)]


def test_workers_that_hold_a_large_function_never_apply_an_earlier_one(monkeypatch):
    monkeypatch.setattr(processes, "LARGE_BYTES", 1000)
    with open_executor(Options(jobs=2)) as executor:
        for text in ("a" * 2000, "a" * 3000, "a", "a" * 3000):
            assert dict(executor.map(text.count, "ab")) == {0: len(text), 1: 0}


def test_workers_use_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with open_executor(Options(jobs=2)) as executor:
        assert list(executor.map(os.getenv, ["OPENBLAS_NUM_THREADS"])) == [(0, "1")]


def test_leaving_early_ends_the_workers(forks):
    with open_executor(Options(jobs=2), forks=forks) as executor:
        _, pid = next(executor.map(lambda seconds: time.sleep(seconds) or os.getpid(), [0, 600, 600, 600]))
    assert ends(pid)


def test_a_dead_worker_is_replaced_but_not_for_ever(tmp_path, forks):
    def die_once(task):
        if task == 2 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return task

    with open_executor(Options(jobs=2), forks=forks) as executor:
        assert sorted(executor.map(die_once, range(5))) == [(k, k) for k in range(5)]
        assert (tmp_path / "died").exists()
        with pytest.raises(InputError, match="died 3 times"):
            list(executor.map(os._exit, [1]))


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_a_script(tmp_path, how, forks):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py", str(forks)], env=environment, start_new_session=True, **pipes
    ) as script:
        workers = [int(script.stdout.readline()) for _ in range(2)]
        if how == "SIGINT":  # A terminal sends it to the whole group.
            os.killpg(script.pid, signal.SIGINT)
            assert script.communicate(timeout=60)[1] == "" and script.returncode == 130
        else:
            script.kill()
        assert all(ends(pid) for pid in workers)


def test_workers_end_quietly_without_psutil_and_pgrep(tmp_path):
    script = """
import sys, time
sys.modules["psutil"] = None
from verify.runtime.workers import open_executor
from verify.runtime.options import Options

with open_executor(Options(jobs=2)) as executor:
    print(next(executor.map(time.sleep, [0, 600, 600])))
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PATH": str(tmp_path)}
    ran = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, timeout=120)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, b"(0, None)\n", b"")


@pytest.mark.skipif(sys.platform != "linux", reason="forks are made only on Linux")
def test_no_fork_is_made_beside_jax_or_another_thread_for_a_cluster_or_on_one_core(monkeypatch):
    threads = [threading.main_thread()]
    monkeypatch.setattr(threading, "enumerate", lambda: threads)
    monkeypatch.delitem(sys.modules, "jax", raising=False)
    assert may_fork(Options(jobs=2))
    assert not may_fork(Options(jobs=1)) and not may_fork(Options(jobs=2, scheduler="tcp://127.0.0.1:1"))
    threads.append(threading.Thread())
    assert not may_fork(Options(jobs=2))
    threads.pop()
    monkeypatch.setitem(sys.modules, "jax", None)
    assert not may_fork(Options(jobs=2))


def test_in_order_holds_back_early_results():
    assert list(in_order([(2, "c"), (0, "a"), (1, "b"), (4, "e")])) == ["a", "b", "c"]

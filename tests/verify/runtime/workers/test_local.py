"""The pool of this process and local workers."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from theory.errors import InputError
from verify.runtime.budget import Budget
from verify.runtime.workers import LocalPool, in_order, local

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[4])}
HERE = os.getpid()

# No __main__ guard, and a function that exists only in the script.
SCRIPT = """
import os, signal, time
from verify.runtime.workers import LocalPool

signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job ignores it.

def announce_and_wait(task):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

pool = LocalPool(2)
pool.start()
try:
    list(pool.map(announce_and_wait, range(4)))
except KeyboardInterrupt:
    raise SystemExit(130)
"""

# After a fork, OpenBLAS 0.3.30 never returns from this factorisation on four threads.
HOST = """
import os, warnings, numpy, scipy.linalg, threadpoolctl
from verify.runtime.workers import LocalPool

threadpoolctl.threadpool_limits(4)
os.register_at_fork(after_in_parent=lambda: print("forked"))
pool, filters = LocalPool(2), list(warnings.filters)
pool.start()
list(pool.map(abs, range(4)))
pool.close()
scipy.linalg.lu_factor(numpy.random.default_rng(0).normal(size=(210, 210)))
print(warnings.filters == filters)
"""


@pytest.fixture
def pool():
    with closing(LocalPool(2)) as pool:
        pool.start()
        yield pool


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return True
        time.sleep(0.025)
    return False


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def in_worker(pool, function, marker):
    """The function's result, from a task that this process asks for only once the worker has begun it."""
    results = pool.map(lambda _: marker.touch() or function(), [None])
    assert wait_for(marker.exists)
    marker.unlink()
    return dict(results)[0]


@pytest.mark.parametrize("jobs", [1, 2])
def test_every_task_is_answered_and_errors_reach_the_caller(jobs):
    def refuse(task):
        raise InputError(f"task {task}")

    with closing(LocalPool(jobs)) as pool:
        pool.start()
        assert dict(pool.map(lambda k: k * k, [3, 1, 2])) == {0: 9, 1: 1, 2: 4}
        assert list(pool.map(abs, [])) == []
        assert list(pool.map(time.sleep, [600], Budget(0))) == []
        with pytest.raises(InputError, match="task 7"):
            list(pool.map(refuse, [7]))


def test_a_worker_begins_at_once_on_one_thread_with_each_maps_own_arrays(pool, tmp_path):
    assert in_worker(pool, lambda: os.environ["OPENBLAS_NUM_THREADS"], tmp_path / "begun") == "1"
    for rows in (np.arange(5.0), np.ones((3, 2), order="F"), np.empty((0, 2))):
        pid, doubled = in_worker(pool, lambda rows=rows: (os.getpid(), 2 * rows), tmp_path / "begun")
        assert pid != HERE and np.array_equal(doubled, 2 * rows)
    pool.close()
    assert wait_for(lambda: has_ended(pid))


def test_short_work_starts_no_worker_and_long_work_does(monkeypatch):
    with closing(LocalPool(2)) as pool:
        monkeypatch.setattr(local, "ALONE_SECONDS", 600)
        assert len(list(pool.map(abs, range(5)))) == 5 and pool.workers == 1
        monkeypatch.setattr(local, "ALONE_SECONDS", 0)
        assert list(in_order(pool.map(abs, range(5)))) == [0, 1, 2, 3, 4] and pool.workers == 2


@pytest.mark.parametrize("fail", [lambda: 1 / 0, lambda: os._exit(1)], ids=["error", "death"])
def test_what_fails_in_a_worker_is_done_here(pool, tmp_path, fail):
    assert in_worker(pool, lambda: os.getpid() == HERE or fail(), tmp_path / "begun") is True
    assert dict(pool.map(abs, [-1, -2])) == {0: 1, 1: 2}


def test_a_function_that_cannot_be_sent_or_is_too_large_stays_here(pool, monkeypatch):
    lock = threading.Lock()
    assert dict(pool.map(lambda _: lock.locked(), [0])) == {0: False}
    monkeypatch.setattr(local, "MOST_COPIED_BYTES", 10)
    assert {pid for _, pid in pool.map(lambda _: time.sleep(0.01) or os.getpid(), range(20))} == {HERE}


def test_a_system_that_refuses_a_process_leaves_the_work_here(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOMEM, "no memory")

    monkeypatch.setattr("loky.backend.fork_exec.fork_exec", refuse)
    with closing(LocalPool(2)) as pool:
        pool.start()
        assert pool.workers == 1 and dict(pool.map(abs, [-1])) == {0: 1}


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_a_script(tmp_path, how):
    (tmp_path / "script.py").write_text(SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, tmp_path / "script.py"]
    with subprocess.Popen(command, env=ENVIRONMENT, start_new_session=True, **pipes) as script:
        working = {int(script.stdout.readline()) for _ in range(2)}
        if how == "SIGINT":  # A terminal sends it to the whole group.
            os.killpg(script.pid, signal.SIGINT)
            assert script.communicate(timeout=60)[1] == "" and script.returncode == 130
        else:
            script.kill()
        assert len(working) == 2 and wait_for(lambda: all(map(has_ended, working)))


@pytest.mark.skipif(os.name != "posix", reason="watches for forks")
def test_the_calling_program_is_left_as_it_was():
    ran = subprocess.run([sys.executable, "-c", HOST], env=ENVIRONMENT, capture_output=True, timeout=120)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, b"True\n", b"")


def test_in_order_holds_back_early_results():
    assert list(in_order([(2, "c"), (0, "a"), (1, "b"), (4, "e")])) == ["a", "b", "c"]

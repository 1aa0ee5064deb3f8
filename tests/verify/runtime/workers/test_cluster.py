"""A real Dask cluster on loopback, with a worker and the command itself killed along the way."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from theory.errors import InputError
from verify import solve, sweep
from verify.inputs.tables import streaming
from verify.runtime import passes
from verify.runtime.options import Options
from verify.runtime.workers import cluster as dask_cluster
from verify.runtime.workers import in_order, open_pool

pytest.importorskip("distributed")

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[4]), "OMP_NUM_THREADS": "1"}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# While the file `hold` exists, a worker that is given a single row reports its process number and waits.
PROBLEM = """
import os, pathlib, time
import numpy as np
from verify.inputs.builders import from_callables

FOLDER = pathlib.Path({folder!r})

def objective(x, a):
    return (x[0] - a) ** 2 + x[1] ** 2

def gradient(x, a):
    if len(a) == 1 and os.environ.get("ROLE") == "worker" and (FOLDER / "hold").exists():
        (FOLDER / f"held-{{os.getpid()}}").touch()
        while (FOLDER / "hold").exists():
            time.sleep(0.05)
    return np.column_stack([2 * (x[0] - a), np.full(len(a), 2 * x[1])])

rows = np.arange(64.0) / 64
problem = from_callables(objective, lambda x, a: x[0] + x[1] - a / 2, 2, rows, gradient=gradient)
"""


def wait_for(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("the cluster did not get there")


def started(stack, *arguments, **environment):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-m", *map(str, arguments)]
    process = stack.enter_context(subprocess.Popen(command, env=ENVIRONMENT | environment, **quiet))
    stack.callback(process.kill)
    return process


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        info = tmp_path / "scheduler.json"
        scheduler = started(stack, "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", info)
        wait_for(lambda: info.exists() and info.read_text().endswith("}"))
        address = json.loads(info.read_text())["address"]

        def worker():
            flags = ["--nthreads", 1, "--no-nanny", "--local-directory", tmp_path, *LOOPBACK]
            return started(stack, "dask", "worker", address, *flags, ROLE="worker")

        yield SimpleNamespace(address=address, scheduler=scheduler, worker=worker, stack=stack)


def test_nothing_finished_is_lost_when_a_worker_and_the_command_are_killed(cluster, tmp_path):
    workers = {each.pid: each for each in (cluster.worker(), cluster.worker())}
    (tmp_path / "model.py").write_text(PROBLEM.format(folder=str(tmp_path)))
    problem, out = f"{tmp_path / 'model.py'}:problem", tmp_path / "out"
    arguments = [problem, "--p1", "1,4,16", "--theta", "2,4", "--seeds", "1", "--out", str(out), "--quiet"]
    arguments += ["--scheduler", cluster.address]

    def saved():
        return {path: path.stat().st_mtime_ns for path in out.glob("cells/sweep/*.json")}

    (tmp_path / "hold").touch()
    command = started(cluster.stack, "verify.sweep", *arguments)
    wait_for(lambda: saved() and list(tmp_path.glob("held-*")))
    command.kill()
    command.wait()
    before = saved()
    assert 0 < len(before) < 7 and not (out / "result.json").exists()

    (tmp_path / "hold").unlink()
    with closing(open_pool(Options(scheduler=cluster.address))) as pool:
        wait_for(lambda: pool.workers == 2)
        wait_for(lambda: len({pid for _, pid in pool.map(lambda _: os.getpid(), range(8))}) == 2)
    for marker in tmp_path.glob("held-*"):
        marker.unlink()

    (tmp_path / "hold").touch()
    command = started(cluster.stack, "verify.sweep", *arguments)
    [marker, *_] = wait_for(lambda: list(tmp_path.glob("held-*")))
    workers[int(marker.name.removeprefix("held-"))].kill()
    (tmp_path / "hold").unlink()
    assert command.wait(timeout=120) == 0

    part = json.loads((out / "result.json").read_text())["sweep"]
    assert part["resumed"] == len(before) and before.items() <= saved().items()
    alone = sweep.run(problem, p1=[1, 4, 16], theta=[2, 4], seeds=1, jobs=1)
    assert part["runs"] == alone.record["sweep"]["runs"] and len(part["runs"]) == 7


def test_a_streamed_table_gives_the_local_digits_though_a_worker_is_killed_in_a_pass(
    cluster, tmp_path, monkeypatch
):
    pd = pytest.importorskip("pandas")
    generator = np.random.default_rng(0)
    (tmp_path / "rows").mkdir()
    for number in range(24):
        a = generator.normal(number / 24, size=300)
        rows = {"a": a, "y": generator.random(300) < 1 / (1 + np.exp(-a))}
        pd.DataFrame(rows).to_parquet(tmp_path / "rows" / f"{number:02}.parquet")
    lines = (
        'variables = ["u", "v"]',
        'objective = "softplus(u*a + v) - y*(u*a + v)"',
        'data = "rows"',
        "stream = true",
    )
    (tmp_path / "fit.toml").write_text("\n".join(lines))
    monkeypatch.setattr(streaming, "HELD_ROWS", 512)
    monkeypatch.setattr(streaming, "TASK_ROWS", 300)
    local = solve.run(tmp_path / "fit.toml", jobs=1).record

    doomed, _ = cluster.worker(), cluster.worker()
    with closing(open_pool(Options(scheduler=cluster.address))) as pool:
        wait_for(lambda: pool.workers == 2)
    replies = count()

    def watched(results):
        for result in in_order(results):
            if next(replies) == 25:  # early in the second pass
                doomed.kill()
            yield result

    monkeypatch.setattr(passes, "in_order", watched)
    remote = solve.run(tmp_path / "fit.toml", scheduler=cluster.address).record
    assert doomed.wait(10) and remote["solve"]["minimiser"]["proved"]
    for key in ("x", "objective", "minimiser", "standard_errors", "passes"):
        assert remote["solve"][key] == local["solve"][key]
    assert remote["problem"] == local["problem"]


def test_a_cluster_without_workers_or_scheduler_is_reported(cluster, monkeypatch):
    with closing(open_pool(Options(scheduler=cluster.address))) as pool:
        monkeypatch.setattr(dask_cluster, "NO_WORKER_SECONDS", 0)
        with pytest.raises(InputError, match="no worker"):
            list(pool.map(abs, [1]))
        monkeypatch.undo()
        cluster.scheduler.kill()
        with pytest.raises(InputError, match="stopped answering"):
            list(pool.map(abs, [1]))


def test_an_address_where_nothing_answers_is_bad_input(monkeypatch):
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        options = Options(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match="No Dask scheduler"):
            open_pool(options)


def test_without_dask_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "dask\[distributed\]>='):
        dask_cluster.DaskPool("unused")

"""Independent tasks, run in this process, in local worker processes or on a Dask cluster.

    with open_executor(options) as executor:
        for index, result in executor.map(partial(solve_cell, problem), cells):
            ...

A result must depend on its task alone (put the seed in the task), and is then the same wherever it is
computed. Put what all tasks share, such as the problem, in the function: a worker unpickles it once.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from multiprocessing import current_process

from verify.runtime.options import Options
from verify.runtime.workers.executors import Executor, InProcess, OnDemand


@contextmanager
def open_executor(options: Options, long_tasks: bool = False, forks: bool = False) -> Iterator[Executor]:
    """The executor that the options ask for. However the block is left, no local worker outlives it.

    `scheduler` wins over `jobs`. With `jobs` unset, all usable cores are used, but only after the first
    tasks have shown the work to be long; `long_tasks` says so beforehand. With `forks`, which `may_fork`
    must allow, the local workers are forks of this process.
    """
    with closing(_choose(options, long_tasks, forks)) as executor:
        yield executor


def usable_cores(options: Options) -> int:
    """As many as `--jobs` allows."""
    if options.jobs:
        return options.jobs
    import loky

    return int(loky.cpu_count())


def may_fork(options: Options) -> bool:
    """Whether a fork is safe, and would have a core.

    It would find another thread's locks held for good, though it needs none of the progress display's.
    Neither macOS's libraries nor JAX survive one, and a pool's own worker may start no process.
    """
    threads = [each for each in threading.enumerate() if not type(each).__module__.startswith("rich.")]
    is_safe = sys.platform == "linux" and len(threads) == 1 and "jax" not in sys.modules
    return (
        is_safe and not current_process().daemon and options.scheduler is None and usable_cores(options) > 1
    )


def _choose(options: Options, long_tasks: bool, forks: bool) -> Executor:
    if options.scheduler is not None:
        from verify.runtime.workers.cluster import DaskCluster

        return DaskCluster(options.scheduler)
    if (jobs := usable_cores(options)) == 1:
        return InProcess()

    from verify.runtime.workers.forks import Forks
    from verify.runtime.workers.processes import LocalProcesses

    pool = (Forks if forks else LocalProcesses)(jobs)
    return pool if long_tasks or options.jobs is not None else OnDemand(pool)

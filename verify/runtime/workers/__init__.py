"""Independent tasks, run in this process, in local worker processes or on a Dask cluster.

    with open_executor(options) as executor:
        for index, result in executor.map(partial(solve_cell, problem), cells):
            ...

A result must depend on its task alone (put the seed in the task), and is then the same wherever it is
computed. Put what all tasks share, such as the problem, in the function: a worker unpickles it once.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from verify.runtime.options import Options
from verify.runtime.workers.executors import Executor, InProcess, OnDemand


@contextmanager
def open_executor(options: Options, long_tasks: bool = False) -> Iterator[Executor]:
    """The executor that the options ask for. However the block is left, no local worker outlives it.

    `scheduler` wins over `jobs`. With `jobs` unset, all usable cores are used, but only after the first
    tasks have shown the work to be long; `long_tasks` says so beforehand.
    """
    with closing(_choose(options, long_tasks)) as executor:
        yield executor


def _choose(options: Options, long_tasks: bool) -> Executor:
    if options.scheduler is not None:
        from verify.runtime.workers.cluster import DaskCluster

        return DaskCluster(options.scheduler)
    if options.jobs == 1:
        return InProcess()

    from verify.runtime.workers.processes import LocalProcesses

    pool = LocalProcesses(options.jobs)
    if pool.workers == 1:
        return InProcess()
    return pool if long_tasks or options.jobs is not None else OnDemand(pool)

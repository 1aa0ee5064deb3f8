"""One `map` over independent tasks, behind which stand this machine's cores or a Dask cluster.

    for index, result in study.pool.map(partial(solve_cell, problem), cells):
        ...

A result must depend on its task alone (put the seed in the task), and is then the same wherever it is
computed. Put what all tasks share, such as the problem, in the function: a worker unpickles it once.
"""

from verify.runtime.options import Options
from verify.runtime.workers.local import LocalPool
from verify.runtime.workers.pool import Pool, in_order

__all__ = ["LocalPool", "Pool", "in_order", "open_pool", "usable_cores"]


def open_pool(options: Options) -> Pool:
    """The pool that the options ask for. `scheduler` wins over `jobs`."""
    if options.scheduler is None:
        return LocalPool(usable_cores(options))
    from verify.runtime.workers.cluster import DaskPool

    return DaskPool(options.scheduler)


def usable_cores(options: Options) -> int:
    """As many as `--jobs` allows."""
    if options.jobs:
        return options.jobs
    import loky

    return int(loky.cpu_count())

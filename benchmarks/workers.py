"""One sweep with one worker and with two, locally and on a Dask cluster on loopback.

The sweep is Gradient-Eigenstep on `wavy`, over the default grid, with every run saved to a fresh folder.
Times are wall-clock seconds, so two cores must be free. The local baseline runs in this process and pays for
no worker, while two local workers are timed with their start-up. A cluster exists before it is used, so its
start-up and a first small sweep are left out. All four sweeps must give the same runs.
"""

import time
from tempfile import TemporaryDirectory
from typing import Any

from distributed import LocalCluster

from verify import sweep

SEEDS = 10


def timed(seeds: int = SEEDS, **options: Any) -> tuple[float, list[dict]]:
    with TemporaryDirectory() as cells:
        start = time.perf_counter()
        result = sweep.run(
            "wavy",
            solver="gradient-eigenstep",
            seeds=seeds,
            thresholds=False,
            cells=cells,
            quiet=True,
            **options,
        )
        return time.perf_counter() - start, result.record["sweep"]["runs"]


def on_cluster(workers: int) -> tuple[float, list[dict]]:
    unwatched = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=unwatched,
    ) as cluster:
        timed(seeds=1, p1=[64, 256], scheduler=cluster.scheduler_address)
        return timed(scheduler=cluster.scheduler_address)


def main() -> None:
    timed(seeds=1, p1=[64], jobs=1)
    measured = {"local": (timed(jobs=1), timed(jobs=2)), "Dask": (on_cluster(1), on_cluster(2))}
    expected = measured["local"][0][1]
    print("| executor | runs | one worker (s) | two workers (s) | speed-up | same runs |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, ((one, first), (two, second)) in measured.items():
        same = "yes" if first == second == expected else "NO"
        print(f"| {name} | {len(first)} | {one:.1f} | {two:.1f} | {one / two:.2f}× | {same} |")


if __name__ == "__main__":
    main()

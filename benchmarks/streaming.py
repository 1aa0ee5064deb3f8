"""Tables that stay in their files: passes, time and memory, and the solve against its peers.

    python -m benchmarks.streaming [report] [solve] [one-shot] [dask-glm] [spectrum] [cluster] [--folder DIR]

The rows of income are repeated into a Parquet folder that is partitioned by sex and sorted by age, so the
answers are those of the 45,222 rows, which are solved in memory for comparison. Commands run as processes of
their own with the default options, and their memory includes the workers. The system has cached the files.

report    the whole report on 2·10⁷ rows
solve     `solve`, with its proof and standard errors, on 10⁷ and 10⁸ rows
one-shot  on 10⁸ rows, the first pass and the default run against the same with one shot, from the middle of
          income's box and from the origin; and against reading the columns once with PyArrow
dask-glm  on 2·10⁷ rows, the first pass and the default run against dask-glm's L-BFGS, which either reads the
          files or holds the rows in memory. Both start at the origin, and leave out the constraint
spectrum  `solve` on 10⁷ rows of the nonlinear fit
cluster   `solve` on 10⁷ rows with two Dask workers, of which one is killed in the second pass
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

import morsecheck
from benchmarks import whole_report
from solvers import solve
from verify.runtime import passes
from verify.runtime.options import Options
from verify.study import Study

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
INCOME = CASES / "large" / "income.toml"
NUMBERS = ["age", "education_num", "capital_gain", "capital_loss", "hours_per_week"]
LABELS = {
    "marital_status": "Married-civ-spouse",
    "relationship": "Own-child",
    "occupation": "Exec-managerial",
    "race": "White",
}
COLUMNS, RIDGE = [*NUMBERS, *LABELS, "salary", "sex"], 0.01


def problem_file(source: Path, folder: Path) -> Path:
    text = re.sub(r"(?m)^data = .*", 'data = "rows"', source.read_text(encoding="utf-8"))
    (folder / source.name).write_text(text, encoding="utf-8")
    return folder / source.name


def income(root: Path, rows: int) -> Path:
    """A file for each sex and age. Its rows come round again and again, so equal rows are no neighbours."""
    folder, table = root / f"income-{rows}", pd.read_csv(INCOME.with_name("adult.csv.gz"))
    if not (folder / INCOME.name).exists():
        for (sex, age), group in table.groupby(["sex", "age"]):
            (folder / "rows" / f"sex={sex}").mkdir(parents=True, exist_ok=True)
            part = pa.Table.from_pandas(group.drop(columns="sex"), preserve_index=False)
            copies = np.tile(np.arange(len(part)), -(-rows // len(table)))
            pq.write_table(part.take(copies), folder / "rows" / f"sex={sex}" / f"age-{age}.parquet")
    return problem_file(INCOME, folder)


def spectrum(root: Path, rows: int) -> Path:
    folder, source = root / f"spectrum-{rows}", CASES / "fits" / "spectrum.toml"
    if not (folder / source.name).exists():
        (folder / "rows").mkdir(parents=True, exist_ok=True)
        subprocess.run([sys.executable, source.with_name("generate.py"), str(rows)], cwd=folder, check=True)
        table = pd.read_csv(folder / "spectrum.csv").sort_values("channel")
        for first in range(0, rows, 10**6):
            table[first : first + 10**6].to_parquet(folder / "rows" / f"{first:09}.parquet", index=False)
    return problem_file(source, folder)


def command(source: Path, *verb: str) -> dict[str, Any]:
    seconds, gigabytes, record = whole_report.report(
        whole_report.HERE, str(source), source.parent / "out", [], *verb
    )
    run, rows = record["solve"], record["problem"]["rows"]
    proved = f"within {run['minimiser']['radius']:.1e}" if run["minimiser"]["proved"] else "not proved"
    print(
        f"{' '.join([*verb, source.stem])}, {rows:,} rows: {seconds:.0f} s, {gigabytes:.2f} GB, "
        f"{record['problem']['passes']} passes, {run['passes']} of them the solver's; minimiser {proved}",
        flush=True,
    )
    return record | {"seconds": seconds}


def off_by(record: dict[str, Any]) -> str:
    """Standard errors fall with the root of the number of copies."""
    known, run = morsecheck.solve.run(INCOME).record, record["solve"]
    errors = np.array(run["standard_errors"]) * np.sqrt(record["problem"]["rows"] / known["problem"]["rows"])
    return (
        f"  x differs from that in memory by {np.abs(np.subtract(run['x'], known['solve']['x'])).max():.0e}, "
        f"and its scaled errors by {np.abs(errors / known['solve']['standard_errors'] - 1).max():.0e}"
    )


def of_report(root: Path) -> None:
    record = command(income(root, 2 * 10**7))
    bounds = whole_report.bounds(record).values()
    print(off_by(record))
    print(
        f"  {sum(each['certified'] for each in bounds)} of {len(bounds)} proved within "
        f"{whole_report.safe_side(record)}; estimates off by {whole_report.shortfall(str(INCOME), record)}"
    )


def of_solve(root: Path) -> None:
    small, large = (command(income(root, rows), "solve") for rows in (10**7, 10**8))
    print(
        f"{off_by(large)}\n  ten times the rows take {large['seconds'] / small['seconds']:.1f} times as long"
    )


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began, result = time.perf_counter(), work()
    return time.perf_counter() - began, result


def ours(source: Path, is_one_shot: bool, start: Any) -> tuple[int, Any]:
    with Study.open(source, Options(quiet=True), place=False) as study:
        solution = solve(study.problem, p1=study.problem.rows if is_one_shot else None, x0=start)
        assert solution.converged
        return len(study.problem.passes), solution.x


def dask_glm(source: Path, persist: bool) -> Any:
    import dask.array as da
    import dask.dataframe as dd
    from dask_glm import algorithms

    frame = dd.read_parquet(source.with_name("rows"), columns=COLUMNS[:-1])
    flags = {name: frame[name] == label for name, label in (LABELS | {"salary": ">50K"}).items()}
    table = frame[NUMBERS].assign(**flags).astype(float).repartition(npartitions=16)
    table = table.to_dask_array().compute_chunk_sizes()
    table = table.persist() if persist else table
    means, deviations = da.compute(table[:, :-1].mean(axis=0), table[:, :-1].std(axis=0))
    y = table[:, -1]
    x = da.hstack([da.ones_like(y)[:, None], (table[:, :-1] - means) / deviations]).rechunk({1: -1})
    if persist:
        x, y = x.persist(), y.persist()
    with warnings.catch_warnings(action="ignore"):
        return algorithms.lbfgs(x, y, regularizer="l2", lamduh=RIDGE * len(y), tol=1e-6 * len(y))


def read_columns(source: Path) -> int:
    kind = ds.ParquetFileFormat(dictionary_columns=[*LABELS, "salary"])
    return sum(map(len, ds.dataset(source.with_name("rows"), format=kind).to_batches(columns=COLUMNS[:-1])))


def of_one_shot(root: Path) -> None:
    source = income(root, 10**8)
    ours(INCOME, False, None)  # It does the imports and the algebra.
    for name, start in (("the middle of the box", None), ("the origin", np.zeros(10))):
        (seconds, (own, _)), (longer, (more, _)) = (
            timed(partial(ours, source, each, start)) for each in (False, True)
        )
        print(
            f"from {name}: {seconds:.1f} s in {own} passes; one shot {longer / seconds:.2f}× in {more}",
            flush=True,
        )
    print(
        f"that is {seconds / timed(partial(read_columns, source))[0]:.0f}× the time to read the columns once"
    )


def of_dask_glm(root: Path) -> None:
    source = income(root, 2 * 10**7)
    ours(INCOME, False, None)
    free = source.with_name("free.toml")
    free.write_text(
        re.sub(r"(?m)^constraints = .*", "", source.read_text(encoding="utf-8")), encoding="utf-8"
    )
    seconds, (_, x) = timed(partial(ours, free, False, np.zeros(10)))
    for persist in (True, False):
        longer, theirs = timed(partial(dask_glm, source, persist))
        place, error = "memory" if persist else "the files", np.abs(theirs - x).max()
        print(f"dask-glm from {place}: {longer / seconds:.1f}× our {seconds:.1f} s, off by {error:.0e}")


def of_cluster(root: Path) -> None:
    from distributed import LocalCluster

    source = income(root, 10**7)
    seconds, local = timed(partial(morsecheck.solve.run, source))
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, silence_logs=50) as cluster:
        replies, in_order = count(), passes.in_order
        fatal = len(morsecheck.load(source).stores[0].pieces) + 3

        def watched(results: Any) -> Any:
            for result in in_order(results):
                if next(replies) == fatal:
                    psutil.Process(cluster.workers[0].pid).kill()
                yield result

        morsecheck.solve.run(source, scheduler=cluster.scheduler_address)  # The workers import their modules.
        for name, wrapper in (("two Dask workers", in_order), ("with one killed", watched)):
            passes.in_order = wrapper
            longer, remote = timed(partial(morsecheck.solve.run, source, scheduler=cluster.scheduler_address))
            keys = "x", "objective", "standard_errors", "minimiser"
            same = all(remote.record["solve"][key] == local.record["solve"][key] for key in keys)
            print(f"{name}: {longer / seconds:.2f}× the local time, {'the same' if same else 'OTHER'} digits")
        passes.in_order = in_order


def main() -> None:
    parts = {
        "report": of_report,
        "solve": of_solve,
        "one-shot": of_one_shot,
        "dask-glm": of_dask_glm,
        "spectrum": lambda root: command(spectrum(root, 10**7), "solve"),
        "cluster": of_cluster,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--folder", type=Path, help="keep the tables here, and use those that are there")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in given.parts:
            parts[part]((given.folder or Path(scratch)).resolve())


if __name__ == "__main__":
    main()

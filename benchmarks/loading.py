"""Load time and peak memory as the rows grow: python -m benchmarks.loading [--largest ROWS].

Method: a table of three columns (two of numbers with four decimals, one of text) is written as CSV and as
Parquet, at each power of ten from 10⁵ rows. A fresh process loads a problem file that uses all three,
holds them in memory, and takes one mean gradient. The CSV is read twice: as usual, and by the csv module
alone, as it is where PyArrow is not installed. Time is that process's processor time after its imports, and
memory is the growth of its peak resident size (Unix only). Both are given for each row, and as a ratio to the
smallest size: a ratio near or below 1 means that the cost grows no faster than the job. The speed-up is over
the csv module at the same size, and the last column says whether the hash of the numbers is the one that it
gave.the one that it gave.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet

from verify.examples.generated import circle
from verify.inputs.tables import delimited
from verify.loading import load

SMALLEST = 10**5
READERS = {"csv module": "data.csv", "PyArrow, CSV": "data.csv", "Parquet": "data.parquet"}
PROBLEM = """\
variables = ["w0", "w1"]
objective = "(w0 + w1*a - b)^2"
constraints = ['(group == "u") * (w0 + w1*a - b)']
data = "{}"
stream = false
"""


def write(path: Path, rows: int) -> None:
    generator = np.random.default_rng(0)
    a, b = generator.normal(size=(2, rows)).round(4)
    group = pyarrow.array(["u", "v"]).take(generator.integers(2, size=rows))
    writer = pyarrow.csv.write_csv if path.suffix == ".csv" else pyarrow.parquet.write_table
    writer(pyarrow.table({"a": a, "b": b, "group": group}), path)


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(path: Path, reader: str) -> tuple[float, int, str]:
    """Seconds, bytes and the hash of the data."""
    if reader == "csv module":
        delimited._is_long = lambda file: False
    warm = circle()
    warm.constraints.mean(warm.x0, 1)
    memory, start = peak_bytes(), time.process_time()
    problem = load(path)
    problem.constraints.mean(problem.x0, 1)
    return time.process_time() - start, peak_bytes() - memory, problem.details["data_hash"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", type=int, default=10**7, help="the most rows")
    sizes = [10**power for power in range(5, len(str(parser.parse_args().largest)))]
    print("| reader | rows | seconds | µs a row | ratio | peak MB | bytes a row | ratio | speed-up | same |")
    print("| --- |" + " ---: |" * 9)
    # The table is written in a process of its own too, since a child starts from its parent's peak.
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with fresh, tempfile.TemporaryDirectory() as folder:
        baseline: dict[int, tuple[float, str]] = {}
        for reader, name in READERS.items():
            (path := Path(folder, "problem.toml")).write_text(PROBLEM.format(name))
            for rows in sizes:
                fresh.submit(write, Path(folder, name), rows).result()
                seconds, memory, data_hash = fresh.submit(measure, path, reader).result()
                plain_seconds, plain_hash = baseline.setdefault(rows, (seconds, data_hash))
                if rows == SMALLEST:
                    pace, weight = seconds / rows, memory / rows
                print(
                    f"| {reader} | {rows:,} | {seconds:.2f} | {1e6 * seconds / rows:.2f} "
                    f"| {seconds / rows / pace:.2f} | {memory / 1e6:.0f} | {memory / rows:.0f} "
                    f"| {memory / rows / weight:.2f} | {plain_seconds / seconds:.1f} "
                    f"| {'yes' if data_hash == plain_hash else 'NO'} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()

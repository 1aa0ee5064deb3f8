"""The whole report with its defaults: time, memory, and whether anything was left out or cut short.

    python -m benchmarks.whole_report PROBLEM... [--rows 1000000] [--against CHECKOUT] [--out DIR] [OPTION...]

Each report is a process of its own, timed from its start to its last file. Memory is the peak of the sum over
it and its workers. With --rows, the rows of the problem's CSV file are first drawn with replacement into a
new file of that many. With --against, the same report is also made by the code in another checkout. Where an
expected.json stands beside a problem file, "off by" is the most that an estimate falls short of its value
there. "Safe side" is the largest factor between a proved bound and the value attained.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

HERE = Path(__file__).resolve().parents[1]
PARTS = {"constants", "morse", "landscape", "p1", "solve", "checks", "complexity"}
MINIMA = ("sigma_min", "beta")
COLUMNS = (
    "problem | n | rows | time | memory | off by | proved | safe side | ordering | random | plan | left out"
)


def memory(process: psutil.Process) -> int:
    """In bytes, with the workers. On Linux, a page that several of them share counts once."""
    family = [process, *process.children(True)]
    if len(family) > 1 and psutil.LINUX:
        return sum(each.memory_full_info().pss for each in family)
    return sum(each.memory_info().rss for each in family)


def report(
    checkout: Path, source: str, out: Path, options: list[str], *verb: str
) -> tuple[float, float, dict[str, Any]]:
    """Seconds, peak gigabytes and the record, of the whole report or of the command `verb`."""
    began, peak = time.perf_counter(), 0
    command = [
        sys.executable,
        "-m",
        "morsecheck",
        *verb,
        source,
        "--quiet",
        "--out",
        str(out.resolve()),
        *options,
    ]
    process = psutil.Popen(command, cwd=checkout)
    while process.poll() is None:
        with suppress(psutil.Error):  # A worker may end while it is being asked.
            peak = max(peak, memory(process))
        with suppress(psutil.TimeoutExpired):
            process.wait(0.5)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - began, peak / 1e9, json.loads((out / "result.json").read_text())


def resampled(source: Path, rows: int, folder: Path) -> Path:
    text = source.read_text(encoding="utf-8")
    table = pd.read_csv(source.parent / tomllib.loads(text)["data"], dtype=str, keep_default_na=False)
    table.sample(rows, replace=True, random_state=0).to_csv(folder / "rows.csv", index=False)
    (folder / source.name).write_text(re.sub(r"(?m)^data = .*", 'data = "rows.csv"', text), encoding="utf-8")
    return folder / source.name


def bounds(record: dict[str, Any]) -> dict[str, Any]:
    return record["constants"] | {"beta": record["morse"]["beta"]} if "constants" in record else {}


def shortfall(source: str, record: dict[str, Any]) -> str:
    reference = Path(source).with_name("expected.json")
    expected = json.loads(reference.read_text()).get(Path(source).stem, {}) if reference.exists() else {}
    shares = [
        (bound["estimate"] / value - 1) * (1 if key in MINIMA else -1)
        for key, bound in bounds(record).items()
        if (value := expected.get("constants", {}).get(key))
    ]
    return f"{max(0, *shares):.2%}" if shares else "–"


def safe_side(record: dict[str, Any]) -> str:
    factors = {
        key: bound["estimate"] / bound["lower"] if key in MINIMA else bound["upper"] / bound["estimate"]
        for key, bound in bounds(record).items()
        if bound["certified"] and bound["estimate"] and (key not in MINIMA or bound["lower"])
    }
    return f"{max(factors.values()):.2f} ({max(factors, key=factors.__getitem__)})" if factors else "–"


def row(source: str, seconds: float, gigabytes: float, record: dict[str, Any]) -> str:
    problem, p1, run = record["problem"], record.get("p1", {}), record.get("solve", {})
    proved = f"{sum(bound['certified'] for bound in bounds(record).values())} of {len(bounds(record))}"
    if run.get("minimiser", {}).get("proved"):
        proved += ", minimiser"
    random = f"{p1.get('random')}{', proved' if p1.get('random_proved') else ''}"
    plan = f"{run['plan']['sizes']} at {run['plan']['cost_ratio'] or 1:.2f}" if "plan" in run else "–"
    missing = [*sorted(PARTS - record.keys()), *record["budget"]["cut_short"]]
    cells = [
        *(Path(source).stem, problem["n"], f"{problem['rows']:,}", f"{seconds:.0f} s", f"{gigabytes:.2f} GB"),
        *(shortfall(source, record), proved, safe_side(record), p1.get("ordering"), random, plan),
        "; ".join(missing) or "nothing",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--rows", type=int)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--out", type=Path, help="keep the reports here")
    given, options = parser.parse_known_args()
    print(f"| {COLUMNS} |")
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.problems:
            source = str(Path(name).resolve()) if Path(name).exists() else name
            if given.rows:
                source = str(resampled(Path(source), given.rows, Path(scratch)))
            out = (given.out or Path(scratch)) / Path(name).stem
            ours = report(HERE, source, out, options)
            print(row(source, *ours), flush=True)
            if given.against:
                theirs = report(given.against, source, Path(scratch, "against"), options)
                print(
                    row(source, *theirs),
                    f"the line above takes {ours[0] / theirs[0]:.2f} of this",
                    flush=True,
                )


if __name__ == "__main__":
    main()

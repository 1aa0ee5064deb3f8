"""The whole report with its defaults: time, memory, and whether anything was left out or cut short.

    python -m benchmarks.whole_report PROBLEM... [--times-the-rows 10] [--budget SECONDS] [--out DIR]

Each report is a process of its own, timed from its start to its last file. Memory is the peak of the largest
process, workers included. With --times-the-rows, the problem's rows are also drawn with replacement to that
many times their number, and the ratio of the two times is given. Where an expected.json stands beside a
problem file, "off by" is the most that an estimate falls short of its value there.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

PARTS = {"constants", "morse", "landscape", "p1", "solve", "checks", "complexity"}
MINIMA = ("sigma_min", "beta")
RESAMPLED = """
import numpy, morsecheck
def problem():
    given = morsecheck.load({source!r})
    return given.sample(numpy.random.default_rng(0).integers(given.rows, size={factor} * given.rows))
"""


def report(source: str, out: Path, options: list[str]) -> tuple[float, float, dict[str, Any]]:
    """Seconds, peak megabytes and the record."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "morsecheck", source, "--quiet", "--out", out, *options]
    )
    _, status, usage = os.wait4(process.pid, 0)
    if code := os.waitstatus_to_exitcode(status):
        raise SystemExit(f"{source}: the report exited with {code}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024, json.loads((out / "result.json").read_text())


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


def row(name: str, source: str, seconds: float, megabytes: float, record: dict[str, Any]) -> str:
    problem, p1 = record["problem"], record.get("p1", {})
    proved = sum(bound["certified"] for bound in bounds(record).values())
    missing = [*sorted(PARTS - record.keys()), *record["budget"]["cut_short"]]
    cells = [
        *(name, problem["n"], f"{problem['rows']:,}", f"{seconds:.0f} s", f"{megabytes:.0f} MB"),
        *(shortfall(source, record), proved, p1.get("ordering"), p1.get("random"), p1.get("random_proved")),
        "; ".join(missing) or "nothing",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--times-the-rows", type=int)
    parser.add_argument("--out", type=Path, help="keep the reports here")
    given, options = parser.parse_known_args()
    print(
        "| problem | n | rows | time | memory | off by | proved | ordering | random | by proofs | left out |"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for source in given.problems:
            name, out = Path(source).stem, given.out or Path(scratch)
            seconds, *rest = report(source, out / name, options)
            print(row(name, source, seconds, *rest), flush=True)
            if factor := given.times_the_rows:
                larger = Path(scratch, "larger.py")
                larger.write_text(RESAMPLED.format(source=source, factor=factor))
                longer, *rest = report(f"{larger}:problem", out / f"{name}-{factor}", options)
                print(
                    row(f"{name} × {factor}", "-", longer, *rest),
                    f"{longer / seconds:.1f}× the time",
                    flush=True,
                )


if __name__ == "__main__":
    main()

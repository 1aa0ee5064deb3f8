"""Write certificates and check them: the time of each, and how much wider the checker's bounds are than ours.

    python -m benchmarks.certificates [--python PATH] PROBLEM...

Each problem is solved and, if it is a linear model, has its constants proved. `--python` names the
interpreter that runs the folder's own check.py, such as that of an environment with python-flint alone.
Times are processor seconds. A ratio is the checker's safe side over ours, inverted for σ and β.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from reports.files import write_together
from reports.record import Record
from theory.terms.linear import LinearTerms
from verify import solve
from verify.certificate import prepare
from verify.certificate.check import MINIMA
from verify.checks import thresholds
from verify.runtime.options import Options
from verify.study import Study


def ratios(record: Record) -> dict[str, float]:
    found = {}
    for key, side in record["certificate"].get("constants", {}).items():
        bound = record["morse"]["beta"] if key == "beta" else record["constants"][key]
        if ours := bound["lower"] if key in MINIMA else bound["upper"]:
            found[key] = ours / side if key in MINIMA else side / ours
    return found


def measure(problem: str, python: str) -> list[str]:
    with Study.open(problem, Options(jobs=1, quiet=True), place=False) as study:
        solve.compute(study)
        if isinstance(study.source.objective, LinearTerms):
            study.place()
            thresholds.compute(study)
        began = time.process_time()
        files = prepare(study)
        writing = time.process_time() - began
    with TemporaryDirectory() as out:
        write_together({Path(out, name): content for name, content in files.items()})
        began = os.times().children_user
        ran = subprocess.run(
            [python, "-I", Path(out, "certificate/check.py")], stdout=subprocess.PIPE, text=True
        )
        checking = os.times().children_user - began
    found = ratios(study.record)
    beta = f"{found.pop('beta'):.2f}" if "beta" in found else "–"
    worst = max(found, key=found.__getitem__, default=None)
    widest = f"{found[worst]:.2f} ({worst})" if worst else "–"
    verdict = ran.stdout.splitlines()[-1]
    return [
        Path(problem).stem,
        f"{study.source.rows:,}",
        f"{writing:.1f}",
        f"{checking:.1f}",
        widest,
        beta,
        verdict,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--python", default=sys.executable)
    arguments = parser.parse_args()
    print("| problem | rows | writing | checking | widest constant | β | verdict |\n" + "| --- " * 7 + "|")
    for problem in arguments.problems:
        print(f"| {' | '.join(measure(problem, arguments.python))} |", flush=True)


if __name__ == "__main__":
    main()

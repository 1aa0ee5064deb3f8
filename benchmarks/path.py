"""How far the path of minimisers is proved, and at what cost.

    python -m benchmarks.path [PROBLEM ...] [--method certify] [--seeds 1] [--report]

The stages are those of `solve` with no options. The processor time is also given over that of the solve with
its proof or, with --report, over that of the whole report in one process.
"""

import argparse
import time

from verify import report, solve
from verify.checks.path import add_path
from verify.loading import load
from verify.runtime.options import Options
from verify.study import Study


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=["doctors"])
    parser.add_argument("--method", default="auto", choices=["auto", "certify"])
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--report", action="store_true")
    arguments = parser.parse_args()
    for name in arguments.problems:
        source = load(name)
        for seed in range(arguments.seeds):
            settings = {"seed": seed, "method": arguments.method, "budget": 3600, "jobs": 1, "quiet": True}
            study, began = Study(source, Options(**settings)), time.process_time()
            solve.compute(study)
            solved = time.process_time()
            path = add_path(study)
            ended = time.process_time()
            if arguments.report:
                report.run(source, **settings)
            other = time.process_time() - ended if arguments.report else solved - began
            outcome = "proved" if path["proved"] else "not proved"
            print(
                f"{name}, seed {seed}: {outcome}, sizes {path['sizes']}, {path['pieces']} pieces, "
                f"{ended - solved:.1f} s, ratio {(ended - solved) / other:.2f}. {path['reason'] or ''}",
                flush=True,
            )


if __name__ == "__main__":
    main()

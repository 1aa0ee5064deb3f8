"""The method of Theorem A.1 against its measured bound, as `morsecheck complexity` runs it.

    python -m benchmarks.theorem [--seeds 1] [PROBLEM ...]

Each line is one run on all rows, to ε = 1e-6. "Over one shot" is the progressive run's cost over
that of the same method on all rows from the same start, at the noise of N rows and at ε.
"""

import argparse
from pathlib import Path

from reports.record.complexity import CostsEntry
from verify import complexity

COLUMNS = (
    "problem",
    "seed",
    "stages kept, broken, unbounded",
    "last stage: iterations, bound",
    "the paper's, corrected",
    "bound over count",
    "basin from",
    "over one shot",
)


def line(problem: str | Path, seed: int) -> list[object]:
    record = complexity.run(problem, seed=seed, points=1, method="estimate", jobs=1, quiet=True).record
    measured = record["complexity"]["measured"]
    stages, losses, growth = measured["stages"], measured["losses"], measured["growth"]
    statuses, last = [stage["status"] for stage in stages], stages[-1]
    unbounded = sum(stage["bound"] is None for stage in stages)
    return [
        Path(problem).stem,
        seed,
        f"{statuses.count('kept')}, {statuses.count('broken')}, {unbounded}",
        f"{last['iterations']}, {last['bound']}",
        f"{losses['bound']['corrected']:.1e}" if losses and losses["size"] == last["size"] else "–",
        f"{measured['bound'] / measured['cost']:.2f}" if measured["cost"] else "–",
        measured["basin_from"],
        f"{share(growth[-1]['at_noise'])}, {share(growth[-1]['at_tolerance'])}" if growth else "–",
    ]


def share(costs: CostsEntry) -> str:
    return (
        f"{costs['cost'] / costs['one_shot']:.2f}" if costs["cost"] is not None and costs["one_shot"] else "–"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=["circle"])
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    print("|", " | ".join(COLUMNS), "|\n| --- |" + " ---: |" * (len(COLUMNS) - 1))
    for problem in arguments.problems:
        for seed in range(arguments.seeds):
            print("|", " | ".join(map(str, line(problem, seed))), "|", flush=True)


if __name__ == "__main__":
    main()

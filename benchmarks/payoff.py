"""What sampling saves: the terms that a run evaluates, over those of the one-shot run.

    python -m benchmarks.payoff [PROBLEM ...] [--first-sizes 64,512,4096] [--shuffles 5]

Each figure is the median over the shuffles, with the largest in brackets. "No options" is `morsecheck solve`
as it is. The plan is the one that `morsecheck p1` gives for seed 0, run on every shuffle. With --first-sizes,
runs from those sizes take the plan's place. A run that misses the one-shot objective counts as infinite.
"""

import argparse
import math
from statistics import median
from typing import Any

from solvers import solve
from solvers.schedule import scaled_tolerance
from theory.problem import Problem
from verify import p1
from verify.loading import load


def ratios(shuffles: list[Problem], **settings: Any) -> str:
    one_shot, found = solve(shuffles[0], p1=shuffles[0].rows), []
    for problem in shuffles:
        run = solve(problem, **settings)
        same = run.converged and math.isclose(run.objective, one_shot.objective, rel_tol=1e-9)
        found.append(run.counts.total / one_shot.counts.total if same else math.inf)
    return f"{median(found):.2f} ({max(found):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=["doctors"])
    parser.add_argument("--first-sizes", type=lambda text: [int(size) for size in text.split(",")])
    parser.add_argument("--shuffles", type=int, default=5)
    arguments = parser.parse_args()
    for name in arguments.problems:
        source = load(name)
        shuffles = [source.shuffled(seed) for seed in range(arguments.shuffles)]
        cells = [name, f"no options: {ratios(shuffles)}"]
        if arguments.first_sizes:
            cells += [f"from {size}: {ratios(shuffles, p1=size)}" for size in arguments.first_sizes]
        elif plan := p1.run(source, quiet=True).plan:
            rule = None if plan["rule"] == "noise" else scaled_tolerance
            cells.append(
                f"the plan {plan['sizes']}: {ratios(shuffles, sizes=plan['sizes'], stage_tolerances=rule)}"
            )
        print(" | ".join(cells), flush=True)


if __name__ == "__main__":
    main()

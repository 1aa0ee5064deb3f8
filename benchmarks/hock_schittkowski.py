"""Every solver, and SciPy's SLSQP and trust-constr, on Hock and Schittkowski's problems.

A cell is the number of points at which the gradients were evaluated, on the way from the standard start to
‖∇L‖ ≤ 1e-6. All solvers have their default options and at most 2,000 iterations. A star marks a stationary
point whose objective is not the listed optimum; a word is the reason why there was no convergence. The last
column is the radius within which the default run, without a tolerance, proves a strict local minimiser.
"""

import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import peers
from reports.numbers import upper_bound
from solvers import Limits, solve
from theory.problem import Problem
from verify.checks.minimiser import prove_minimiser
from verify.inputs.builders import from_formulas

TOLERANCE = 1e-6
OURS = ("newton", "sqp", "gradient-eigenstep", "gradient-descent")
THEIRS = {"SLSQP": peers.slsqp, "trust-constr": peers.trust_constr}


def problems() -> Iterator[tuple[Problem, float]]:
    """Each problem and its optimum."""
    for name, keys in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items():
        optimum = keys.pop("optimum")
        variables = [f"x{index + 1}" for index in range(len(keys["start"]))]
        yield from_formulas(variables=variables, name=name, **keys), optimum


def cell(gradients: int, objective: float, optimum: float) -> str:
    return f"{gradients}{'' if abs(objective - optimum) <= 1e-5 * max(1, abs(optimum)) else '*'}"


def ours(name: str, problem: Problem, optimum: float) -> str:
    solution = solve(problem, name, tolerance=TOLERANCE, limits=Limits(iterations=peers.MAX_ITERATIONS))
    if not solution.converged:
        return solution.status.replace("_", " ")
    return cell(solution.counts.objective.gradients, solution.objective, optimum)


def theirs(method: Callable[[peers.Oracle], None], problem: Problem, optimum: float) -> str:
    oracle = peers.Oracle(problem, TOLERANCE)
    method(oracle)
    return cell(len(oracle.gradients), float(oracle.solution.f), optimum) if oracle.solution else "failed"


def proved(problem: Problem) -> str:
    solution = solve(problem)
    minimiser = prove_minimiser(problem, solution.x, solution.start)
    return str(upper_bound(minimiser.radius, 1)) if minimiser.proved else f"no: {minimiser.obstacle}"


def main() -> None:
    names = [*OURS, *THEIRS, "proved"]
    print("| problem |", " | ".join(names), "|\n| --- |" + " ---: |" * len(names))
    table = []
    for problem, optimum in problems():
        row = [ours(name, problem, optimum) for name in OURS]
        row += [theirs(method, problem, optimum) for method in THEIRS.values()]
        print(f"| {problem.name} |", " | ".join(row), "|", proved(problem), "|", flush=True)
        table.append(row)
    solved = [str(sum(map(str.isdecimal, column))) for column in zip(*table, strict=True)]
    print(f"| solved, of {len(table)} |", " | ".join(solved), "| |")


if __name__ == "__main__":
    main()

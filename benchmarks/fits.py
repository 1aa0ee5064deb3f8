"""Five fits that are nonlinear in their parameters: the whole report, its estimates, and the solve.

    python -m benchmarks.fits CASES [NAME...] [--parts report,estimates,solve] [--out DIR] [OPTION...]

CASES holds the folders fits/ and large/. Other options go to each report.

report     Time beside that of large/income in the same run, memory, what was proved or left out, and how far
           the solution (in standard errors) and its standard errors lie from expected.json.
estimates  The most that an estimate falls short of an independent search with JAX on the same region.
solve      The solver without its proof, beside SciPy with JAX's derivatives. Each is timed on its second run,
           so neither algebra nor compiling counts. `least_squares` takes the constraints as heavy residuals.
           A run has found the answer if it ends within a hundredth of a standard error.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import least_squares, minimize

import solvers
import verify
from benchmarks import whole_report
from benchmarks.fits_models import ROWS, Fit, extremum, fit_of, mean
from theory.numerics.linalg import Array

FOUND = 0.01
CONSTRAINT_WEIGHT = 300.0
"""Enough to meet the constraints that closely. More would only slow `least_squares` down."""


def distance(x: Any, expected: dict[str, Any]) -> float:
    """In standard errors."""
    return float(np.abs((np.asarray(x) - expected["x"]) / expected["standard_errors"]).max())


def report_line(source: Path, out: Path, options: list[str], income: float, expected: dict[str, Any]) -> str:
    seconds, gigabytes, record = whole_report.report(whole_report.HERE, str(source), out, options)
    run, region = record["solve"], record["problem"]["region"] or {}
    errors = np.array(run["standard_errors"] or np.nan, dtype=float) / expected["standard_errors"]
    cells = [
        f"{seconds / income:.2f} of income's time",
        f"p* {region.get('p_star', np.nan):.2g}",
        f"solution off by {distance(run['x'], expected):.1g}",
        f"standard errors off by {np.abs(errors - 1).max():.2%}",
    ]
    return f"{whole_report.row(str(source), seconds, gigabytes, record)} {' | '.join(cells)} |"


def estimates_line(source: Path, fit: Fit) -> str:
    record = verify.region.run(source, method="estimate", quiet=True).record
    region, alpha = record["problem"]["region"], record["morse"]["alpha"]
    shortfalls = {}
    for key, bound in whole_report.bounds(record).items():
        theirs = extremum(fit, key, np.array(region["centre"]), np.array(region["axes"]), alpha)
        shortfalls[key] = (bound["estimate"] / theirs - 1) * (1 if key in whole_report.MINIMA else -1)
    if missing := [key for key, share in shortfalls.items() if np.isnan(share)]:
        return f"| {source.stem} | JAX's search found no point for {', '.join(missing)} |"
    worst = max(shortfalls, key=shortfalls.__getitem__)
    short, ahead = shortfalls[worst], -min(shortfalls.values())
    return f"| {source.stem} | short by at most {short:.2%} ({worst}) | ahead by at most {ahead:.2%} |"


def peers(fit: Fit, start: Array) -> dict[str, Callable[[], Array]]:
    data = jax.device_put(fit.data)

    def compiled(function: Callable[[Any, Any], Any]) -> Callable[[Array], Array]:
        quick = jax.jit(function)
        return lambda x: np.array(quick(x, data))

    def residuals(x: Any, rows: Any) -> Any:
        each, constraints = jax.vmap(fit.row, (None, 0))(x, rows)
        return jnp.append(each.ravel() / np.sqrt(len(each)), CONSTRAINT_WEIGHT * constraints.mean(axis=0))

    def objective(x: Any, rows: Any) -> Any:
        return mean(fit.objective, 0, x, rows)[0]

    def constraints(x: Any, rows: Any) -> Any:
        return mean(fit.constraints, 0, x, rows)

    f, gradient, r, slopes = map(compiled, (objective, jax.grad(objective), residuals, jax.jacfwd(residuals)))
    held = {"type": "eq", "fun": compiled(constraints), "jac": compiled(jax.jacrev(constraints))}
    options = {"ftol": 1e-12, "maxiter": 2000}
    return {
        "least_squares": lambda: least_squares(r, start, slopes, x_scale="jac", ftol=1e-12, max_nfev=1000).x,
        "SLSQP": lambda: (
            minimize(f, start, jac=gradient, method="SLSQP", constraints=held, options=options).x
        ),
    }


def solve_line(source: Path, fit: Fit, expected: dict[str, Any]) -> str:
    problem, seconds = verify.load(source), {}
    runs = {"Morsecheck": lambda: solvers.solve(problem.shuffled(0)).x, **peers(fit, problem.x0)}
    for name, run in runs.items():
        run()
        began = time.perf_counter()
        found = distance(run(), expected) < FOUND
        seconds[name] = time.perf_counter() - began if found else np.inf
    cells = [f"{name} {each:.3f} s" if each < np.inf else f"{name} missed" for name, each in seconds.items()]
    ours, *others = seconds.values()
    return f"| {source.stem} | {' | '.join(cells)} | {min(others) / ours:.2f} times as fast |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("names", nargs="*", default=list(ROWS))
    parser.add_argument("--parts", default="report,estimates,solve")
    parser.add_argument("--out", type=Path, help="keep the reports here")
    given, options = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch), given.out or Path(scratch)
        for file in (given.cases / "fits").iterdir():
            shutil.copyfile(file, folder / file.name)
        subprocess.run([sys.executable, "generate.py"], cwd=folder, check=True)
        expected = json.loads((folder / "expected.json").read_text())
        if "report" in given.parts:
            income = str((given.cases / "large" / "income.toml").resolve())
            measured = whole_report.report(whole_report.HERE, income, out / "income", options)
            print(f"| {whole_report.COLUMNS} |", whole_report.row(income, *measured), sep="\n", flush=True)
        for name in given.names:
            source = folder / f"{name}.toml"
            fit = fit_of(name, folder / tomllib.loads(source.read_text())["data"])
            if "report" in given.parts:
                print(report_line(source, out / name, options, measured[0], expected[name]), flush=True)
            if "estimates" in given.parts:
                print(estimates_line(source, fit), flush=True)
            if "solve" in given.parts:
                print(solve_line(source, fit, expected[name]), flush=True)


if __name__ == "__main__":
    main()

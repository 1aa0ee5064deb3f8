"""Proving extrema to a 1% gap, against MAiNGO and a best-first bisection in Arb.

Times are processor seconds on one core. They include building the model (for Morsecheck: parsing the
formulas, differentiating and separating them, and the data's moments) and leave out imports. SymPy's caches
are emptied first. Morsecheck starts from no estimate, and its time is the median of five runs; a peer runs
once. MAiNGO keeps its defaults but for the gap. A peer stops after 90 s, with the enclosure that it has.
The row for `power` needs the cases beside the checkout.

The second table proves every constant of `wavy` and β, from no estimate, as the rows grow 100-fold.
"""

import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from sympy.core.cache import clear_cache
from threadpoolctl import threadpool_limits

from benchmarks import certification_peers as peers
from theory.constants import KEYS, Bound, Morse
from theory.problem import Problem
from theory.region import Region
from theory.terms.functions import compiled
from verify.examples.generated import logistic, wavy
from verify.inputs.builders import from_formulas
from verify.intervals.arithmetic import expressions
from verify.intervals.averages import ridge_shapes
from verify.intervals.branching.schedule import Schedule
from verify.intervals.certify import certify_all
from verify.intervals.geometry import EnclosedProblem
from verify.intervals.goals import USUAL_WORK, Extremum, Quantity, relative_gap
from verify.intervals.quantities import QUANTITIES
from verify.loading import load
from verify.runtime.budget import Budget

T = TypeVar("T")
UNKNOWN = Bound(None, None)
POWER = Path(__file__).resolve().parents[2] / "shared" / "cases" / "fits" / "power.toml"
PEER_SECONDS = 90


def timed(function: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    seconds = []
    for _ in range(repeats):
        clear_cache()
        expressions.second_derivative.cache_clear()
        ridge_shapes.as_ridge.cache_clear()
        ridge_shapes.in_one_argument.cache_clear()
        compiled.cache_clear()
        start = time.process_time()
        result = function()
        seconds.append(time.process_time() - start)
    return statistics.median(seconds), result


def maximum(build: Callable[[], Problem], quantity: Quantity) -> tuple[float, float]:
    """A search of the whole box: neither a period nor an absent variable is used to shrink it."""
    budget = Budget(None)
    goal, search = Extremum(EnclosedProblem(build()), quantity).job(USUAL_WORK, budget)
    search = Schedule(budget).run_one((replace(goal, polish=0), search))
    return search.floor, search.ceiling


def power_task() -> tuple[Any, ...]:
    data = {str(name): column for name, column in load(POWER).objective.data.items()}  # type: ignore[attr-defined]
    box = Region(np.array([6.22, 1.2, -0.91]), np.array([6.41, 1.24, -0.76]))
    ranges = list(zip(box.lower, box.upper, strict=True))
    fit = partial(from_formulas, "(a*carat^b + c - price/1000)^2/2", [], list("abc"), data, region=ranges)
    function = partial(peers.power_slope, data["carat"], data["price"] / 1000, box)
    return "max ‖∇f‖, power within a standard error", fit, QUANTITIES["kappa_grad_f"], function, 3


def against_peers() -> None:
    phases = {str(name): column for name, column in wavy().constraints.data.items()}  # type: ignore[attr-defined]
    data = {str(name): column for name, column in logistic().objective.data.items()}  # type: ignore[attr-defined]
    margin, box = "(a1*x1 + a2*x2 + a3*x3)", dict.fromkeys(("x1", "x2", "x3"), (-1, 1))
    loss = partial(
        from_formulas, f"log(1 + exp(-b*{margin}))", [f"{margin}^2 - 1"], list(box), data, region=box
    )
    features = np.column_stack([data[name] for name in ("a1", "a2", "a3")])
    tasks: list[tuple[Any, ...]] = [
        (
            "max of abs(∂²c/∂x₂²), wavy",
            wavy,
            lambda local: abs(local.hess_c[0, 1, 1]),
            partial(peers.wavy_curvature, phases["w2"]),
            1,
        ),
        (
            "max ‖∇f‖, logistic on [−1, 1]³",
            loss,
            QUANTITIES["kappa_grad_f"],
            partial(peers.logistic_slope, features, data["b"]),
            3,
        ),
    ]
    if POWER.exists():
        tasks.append(power_task())
    print("| task | method | enclosure | seconds | against Morsecheck |\n" + "| --- " * 5 + "|")
    for name, build, quantity, function, n in tasks:
        ours = timed(partial(maximum, build, quantity), repeats=5)
        results = {"Morsecheck": ours, "Arb": timed(partial(peers.by_arb, function(), n, PEER_SECONDS))}
        results["MAiNGO"] = timed(partial(peers.by_maingo, function(), n, PEER_SECONDS))
        for method, (seconds, (lower, upper)) in results.items():
            comparison = "" if method == "Morsecheck" else f"{seconds / ours[0]:.0f}×"
            print(
                f"| {name} | {method} | [{lower:.6f}, {upper:.6f}] | {seconds:.3g} | {comparison} |",
                flush=True,
            )


def every_constant(rows: int, keys: tuple[str, ...]) -> float:
    """The widest gap."""
    morse = Morse(0.6, UNKNOWN, None, False)
    bounds, morse = certify_all(wavy(rows), dict.fromkeys(keys, UNKNOWN), morse, Schedule(Budget(60)))
    bounds.pop("gamma_hess_c", None)
    return max(map(relative_gap, [*bounds.values(), morse.beta]))


def with_more_rows() -> None:
    print(
        "\n| constants of wavy | rows | widest gap but gamma_hess_c's | seconds | against 2,048 rows |\n"
        + "| --- " * 5
        + "|"
    )
    for name, keys in (("all but gamma_hess_c", KEYS[:-1]), ("all", KEYS)):
        results = {rows: timed(partial(every_constant, rows, keys), repeats=3) for rows in (2048, 204_800)}
        for rows, (seconds, gap) in results.items():
            print(
                f"| {name} | {rows:,} | {gap:.2%} | {seconds:.2f} | {seconds / results[2048][0]:.1f}× |",
                flush=True,
            )


def main() -> None:
    with threadpool_limits(1):
        against_peers()
        with_more_rows()


if __name__ == "__main__":
    main()

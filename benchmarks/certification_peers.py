"""The tasks of the certification benchmarks for MAiNGO, and for a best-first bisection in Arb.

Both are given the N-term sums, as a user of either would write them, and return an enclosure.
"""

import heapq
import itertools
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import maingopy
from flint import arb, ctx

from theory.numerics.linalg import Array
from theory.region import Region

GAP = 0.01
Function = Callable[[Sequence[Any], Any], Any]
"""Takes the variables, and the library whose cos, exp and square to use."""


def wavy_curvature(phases: Array) -> Function:
    """|∂²c/∂x₂²| = 2 + mean cos(100 x₂ + w₂), which is positive and depends on x₂ alone."""
    shifts = phases.tolist()

    def function(x: Sequence[Any], library: Any) -> Any:
        angle = 100 * x[0]
        return 2 + sum(library.cos(angle + shift) for shift in shifts) / len(shifts)

    return function


def logistic_slope(features: Array, labels: Array) -> Function:
    """‖∇f‖ of the logistic loss."""
    rows = (features * labels[:, None]).tolist()

    def function(x: Sequence[Any], library: Any) -> Any:
        gradient = [0, 0, 0]
        for a in rows:
            weight = 1 / (1 + library.exp(a[0] * x[0] + a[1] * x[1] + a[2] * x[2]))
            gradient = [total + each * weight for total, each in zip(gradient, a, strict=True)]
        return library.sqrt(sum(library.sqr(total / len(rows)) for total in gradient))

    return function


def power_slope(weights: Array, prices: Array, box: Region) -> Function:
    """‖∇f‖ of the fit of a · weightᵇ + c by least squares, where [−1, 1]³ stands for the box."""
    rows = list(zip(map(math.log, weights), prices.tolist(), strict=True))
    middle, half_width = box.centre.tolist(), (box.width / 2).tolist()

    def function(z: Sequence[Any], library: Any) -> Any:
        a, b, c = (centre + half * each for centre, half, each in zip(middle, half_width, z, strict=True))
        gradient = [0, 0, 0]
        for logarithm, price in rows:
            power = library.exp(b * logarithm)
            residual, slopes = a * power + c - price, (power, a * power * logarithm, 1)
            gradient = [total + residual * slope for total, slope in zip(gradient, slopes, strict=True)]
        return library.sqrt(sum(library.sqr(total / len(rows)) for total in gradient))

    return function


def linear_slope(features: Array, box: Region, slope: Callable[[Any, int], Any], ridge: float) -> Function:
    """‖mean slope(pᵢ, i) aᵢ + ridge · x‖ with pᵢ = sigmoid(aᵢ · x), where [−1, 1]ⁿ stands for the box."""
    rows, middle, half_width = features.tolist(), box.centre.tolist(), (box.width / 2).tolist()

    def function(z: Sequence[Any], library: Any) -> Any:
        x = [centre + half * each for centre, half, each in zip(middle, half_width, z, strict=True)]
        gradient = [ridge * len(rows) * each for each in x]
        for i, a in enumerate(rows):
            score = sum(feature * each for feature, each in zip(a, x, strict=True))
            weight = slope(1 / (1 + library.exp(-score)), i)
            gradient = [total + each * weight for total, each in zip(gradient, a, strict=True)]
        return library.sqrt(sum(library.sqr(total / len(rows)) for total in gradient))

    return function


class _Arb:
    cos, exp = staticmethod(arb.cos), staticmethod(arb.exp)

    @staticmethod
    def sqr(x: arb) -> arb:
        return x * x

    @staticmethod
    def sqrt(x: arb) -> arb:
        return x.nonnegative_part().sqrt()


def by_arb(function: Function, n: int, seconds: float = math.inf) -> tuple[float, float]:
    """Halve the longest side of the highest box of [−1, 1]ⁿ, and try the middle of each box that is taken."""
    ctx.prec, end = 53, time.process_time() + seconds

    def ceiling(box: list[tuple[float, float]]) -> float:
        value = function([arb((a + b) / 2, (b - a) / 2) for a, b in box], _Arb)
        return float(value.upper()) if value.is_finite() else math.inf

    order, root, floor = itertools.count(), [(-1.0, 1.0)] * n, 0.0
    heap = [(-ceiling(root), next(order), root)]
    while -heap[0][0] > (1 + GAP) * floor and time.process_time() < end:
        box = heapq.heappop(heap)[2]
        floor = max(floor, float(function([arb((a + b) / 2) for a, b in box], _Arb).lower()))
        side = max(range(n), key=lambda i: box[i][1] - box[i][0])
        a, b = box[side]
        for half in ((a, (a + b) / 2), ((a + b) / 2, b)):
            child = [*box[:side], half, *box[side + 1 :]]
            heapq.heappush(heap, (-ceiling(child), next(order), child))
    return floor, -heap[0][0]


def by_maingo(function: Function, n: int, seconds: int = 90) -> tuple[float, float]:
    """MAiNGO with its default settings, but for the gap, a time limit, and no output."""

    class Model(maingopy.MAiNGOmodel):
        def get_variables(self) -> list[Any]:
            return [maingopy.OptimizationVariable(maingopy.Bounds(-1, 1)) for _ in range(n)]

        def evaluate(self, variables: Sequence[Any]) -> Any:
            result = maingopy.EvaluationContainer()
            result.objective = -function(variables, maingopy)
            return result

    model = Model()
    solver = maingopy.MAiNGO(model)
    options = {
        "epsilonR": GAP,
        "epsilonA": 1e-9,
        "maxTime": seconds,
        "loggingDestination": 0,
        "writeResultFile": 0,
    }
    for name, value in options.items():
        solver.set_option(name, value)
    solver.solve()
    return -solver.get_objective_value(), -solver.get_final_LBD()

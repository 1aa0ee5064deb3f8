"""The residual of a run of Algorithm 1 against its cost."""

import numpy as np
from matplotlib.figure import Figure

from reports.figures.style import BLUE, GREY, ORANGE, subplots
from reports.record.solve import SolvePart


def draw(run: SolvePart) -> Figure:
    trace, epsilon = run["trace"], run["tolerance"]["epsilon"]
    stages, cost, residual, full_residual = (
        np.array(trace[key], dtype=float)
        for key in ("stage", "constraint_gradients", "residual", "full_residual")
    )
    figure, axes = subplots(height=3.0)
    marker = "o" if len(cost) <= 80 else ""
    # A residual of exactly zero has no place on a logarithmic axis, so it is drawn at the foot.
    positive = residual[residual > 0]
    has_own_floor = positive.size and run["tolerance"].get("relative")
    floor = positive.min(initial=np.inf if has_own_floor else epsilon) / 2
    for stage in np.unique(stages):
        own = stages == stage
        label = None if stage else "on the stage's sample"
        axes.plot(cost[own], np.maximum(residual[own], floor), color=ORANGE, marker=marker, label=label)
        if stage:
            axes.axvline(cost[own][0], color=GREY, linestyle=":", linewidth=0.7)
    axes.plot(cost, np.maximum(full_residual, floor), color=BLUE, marker=marker, label="on all rows")
    if not run["tolerance"].get("relative"):
        axes.axhline(epsilon, color=GREY, linestyle="--", linewidth=0.8, label=r"tolerance $\epsilon$")
    axes.set(xscale="log", yscale="log", xlabel="constraint gradients", ylabel=r"$\Vert\nabla L\Vert$")
    figure.legend(loc="outside upper center", ncols=3)
    return figure

"""Each prefix of the row order against the limits of a good sample, and the share of good random orders."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from reports.figures.style import BLUE, GREEN, GREY, INK, RED, subplots
from reports.record.p1 import P1Part
from reports.record.practical import PrefixEntry, RandomEntry


def draw(p1: P1Part) -> Figure:
    trials = p1["practical"]
    prefixes, beta, sampled = trials["ordering"]["sizes"], trials["beta"], trials["random"]["sizes"]
    has_angles = any(each["angle"] is not None for each in prefixes)
    count = has_angles + (beta is not None) + bool(sampled)
    figure, grid = subplots(1, count, height=2.7, sharex=True, squeeze=False)
    panels = list(grid[0])

    if has_angles:
        _prefixes(panels[0], prefixes, "angle", {"acute"}, 90)
        panels[0].set(title="Largest angle (°)", ylim=(-4, 96), yticks=[0, 30, 60, 90])
    if beta is not None:
        curvatures = panels[1 if has_angles else 0]
        _prefixes(curvatures, prefixes, "beta", {"morse", "inertia"}, beta)
        _mark_empty(curvatures, prefixes)
        curvatures.set(title=r"Least curvature $\beta_S$")
    if sampled:
        _shares(panels[-1], trials["random"])

    worst = trials["adversarial"]["worst"]
    for axes in panels:
        axes.set(xscale="log", xlabel="rows in the sample")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.axvline(p1["recommended"]["p1"], color=GREEN, lw=1, label="recommended", zorder=1)
        if worst:
            axes.axvline(worst["size"], color=RED, lw=1, ls=":", label="an adversary wins", zorder=1)
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=len(entries), columnspacing=1.2
    )
    return figure


def _prefixes(
    axes: Axes,
    prefixes: Sequence[PrefixEntry],
    key: Literal["angle", "beta"],
    failures: set[str],
    limit: float,
) -> None:
    values = np.array([each[key] for each in prefixes], dtype=float)
    axes.plot([each["size"] for each in prefixes], values, "o-", color=BLUE, markersize=3)
    axes.axhline(limit, color=GREY, lw=0.9, ls="--", label="limit")
    if failed := [
        (each["size"], each[key])
        for each in prefixes
        if failures.intersection(each["failures"]) and each[key] is not None
    ]:
        axes.plot(*zip(*failed, strict=True), "x", color=RED, markersize=7, label="fails")


def _mark_empty(axes: Axes, prefixes: Sequence[PrefixEntry]) -> None:
    empty = [each["size"] for each in prefixes if "nonempty" in each["failures"]]
    if empty:
        axes.plot(empty, [0] * len(empty), "o", color=RED, markerfacecolor="none", label="no solution")
    top = axes.get_ylim()[1]
    axes.set_ylim(-0.04 * top, top)


def _shares(axes: Axes, random: RandomEntry) -> None:
    tallies = random["sizes"]
    shares = [each["good_throughout"] / each["tested"] for each in tallies]
    sizes, bounds = ([each[key] for each in tallies] for key in ("size", "lower_bound"))
    axes.plot(sizes, shares, "s", color=INK, markersize=3)
    axes.vlines(sizes, bounds, shares, color=INK, lw=0.9)
    axes.axhline(random["share"], color=GREY, lw=0.9, ls="--")
    axes.set(title="Good random orders", ylim=(min(0.85, *bounds) - 0.02, 1.01))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))

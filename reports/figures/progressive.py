"""The paper's Figures 2 and 3: one seed's residuals, and every seed's ratio of costs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from reports.figures.style import BLUE, GREY, INK, ORANGE, subplots
from reports.record.experiments import PairsPart, PairTrace


def draw(part: PairsPart) -> Figure:
    figure, (left, right) = subplots(1, 2, height=3.0)
    if part["trace"]:
        _residuals(left, part["trace"], part["ratios"][-1]["tolerance"])
    _ratios(right, part)
    return figure


def _residuals(axes: Axes, traces: PairTrace, tolerance: float) -> None:
    lines = [(traces["one_shot"], "one shot", ORANGE), (traces["progressive"], "progressive", BLUE)]
    for trace, label, colour in lines:
        starts = [trace["stage"].index(stage) for stage in sorted(set(trace["stage"]))]
        axes.plot(
            trace["cost"],
            np.array(trace["residual"], dtype=float),
            "o-",
            color=colour,
            label=label,
            markevery=starts,
            markersize=3.5,
        )
    axes.axhline(tolerance, color=GREY, lw=0.8, ls="--")
    axes.set(
        yscale="log", xlabel="constraint gradients", ylabel=r"full-sample $\|\nabla L\|$", xlim=(0, None)
    )
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(loc="upper right")


def _ratios(axes: Axes, part: PairsPart) -> None:
    rows = [each for each in part["ratios"] if each["ratio"]]
    tolerances = [each["tolerance"] for each in rows]
    spreads = [each["ratio"] for each in rows if each["ratio"]]
    median, least, most = ([each[key] for each in spreads] for key in ("median", "least", "most"))
    axes.fill_between(tolerances, least, most, color=BLUE, alpha=0.13, lw=0, label="all seeds")
    solved = [
        run
        for run in part["runs"]
        if run["progressive"]["status"] == run["one_shot"]["status"] == "converged"
    ]
    ratios = [run["progressive"]["cost"] / run["one_shot"]["cost"] for run in solved]
    axes.plot([run["tolerance"] for run in solved], ratios, "_", color=BLUE, alpha=0.5, markersize=6)
    axes.plot(tolerances, median, "o-", color=BLUE, label="median")
    first_seed = np.array([each["first_seed"] for each in rows], dtype=float)
    axes.plot(tolerances, first_seed, "s:", color=INK, markersize=3, label="first seed")
    axes.axhline(1, color=GREY, lw=0.8, ls="--")
    axes.set(
        xscale="log",
        xlabel="final tolerance",
        ylabel="progressive / one shot",
        ylim=(0, 1.2 * max([1, *most])),
    )
    axes.invert_xaxis()
    axes.legend(
        loc="upper center", ncols=3, columnspacing=0.9, handlelength=1.4, handletextpad=0.4, borderpad=0
    )

"""The paper's Figures 2 and 3: one seed's residuals, and every seed's ratio of costs."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from reports.figures.style import BLUE, GREY, INK, ORANGE, subplots

Part = Mapping[str, Any]


def draw(part: Part) -> Figure:
    figure, (left, right) = subplots(1, 2, height=3.0)
    _residuals(left, part)
    _ratios(right, part)
    return figure


def _residuals(axes: Axes, part: Part) -> None:
    for name, label, colour in (("one_shot", "one shot", ORANGE), ("progressive", "progressive", BLUE)):
        trace = part["trace"][name]
        starts = [trace["stage"].index(stage) for stage in sorted(set(trace["stage"]))]
        axes.plot(
            trace["cost"],
            trace["residual"],
            "o-",
            color=colour,
            label=label,
            markevery=starts,
            markersize=3.5,
        )
    axes.axhline(part["ratios"][-1]["tolerance"], color=GREY, lw=0.8, ls="--")
    axes.set(
        yscale="log", xlabel="constraint gradients", ylabel=r"full-sample $\|\nabla L\|$", xlim=(0, None)
    )
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(loc="upper right")


def _ratios(axes: Axes, part: Part) -> None:
    rows = [each for each in part["ratios"] if each["ratio"]]
    tolerances = [each["tolerance"] for each in rows]
    median, least, most = ([each["ratio"][key] for each in rows] for key in ("median", "least", "most"))
    axes.fill_between(tolerances, least, most, color=BLUE, alpha=0.13, lw=0, label="all seeds")
    solved = [
        run
        for run in part["runs"]
        if run["progressive"]["status"] == run["one_shot"]["status"] == "converged"
    ]
    ratios = [run["progressive"]["cost"] / run["one_shot"]["cost"] for run in solved]
    axes.plot([run["tolerance"] for run in solved], ratios, "_", color=BLUE, alpha=0.5, markersize=6)
    axes.plot(tolerances, median, "o-", color=BLUE, label="median")
    axes.plot(
        tolerances, [each["first_seed"] for each in rows], "s:", color=INK, markersize=3, label="first seed"
    )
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

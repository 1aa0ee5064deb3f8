"""The cost of Algorithm 1 against p1, one line for each θ, with the theorem's sizes marked."""

from math import log

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from reports.figures.style import GREY, INK, subplots
from reports.record.common import LeastSizes, SpreadEntry
from reports.record.experiments import SettingEntry, SweepPart
from reports.record.p1 import P1Part
from reports.sections.sweep import with_costs

WIDE = 20
"""Costs that differ by more than this factor get a logarithmic axis."""
APART = 0.08
"""Marks closer than this share of the axis get one label."""


def draw(data: tuple[SweepPart, P1Part | None]) -> Figure:
    sweep, p1 = data
    figure, axes = subplots(height=3.4)
    solved = with_costs(sweep)
    one_shot = [(each, cost) for each, cost in solved if each["theta"] is None]
    for theta in sorted({each["theta"] for each, _ in solved if each["theta"] is not None}):
        own = [(each, cost) for each, cost in solved if each["theta"] == theta]
        _line(axes, one_shot + own, rf"$\theta$ = {theta:g}")
    for each, cost in one_shot:
        axes.axhline(cost["median"], color=INK, lw=0.9, ls="--", label="one shot")
        axes.plot(each["p1"], cost["median"], "o", color=INK)
    if (best := sweep["cheapest"]) and best["cost"]:
        axes.plot(best["p1"], best["cost"]["median"], "*", color=INK, markersize=11, label="cheapest")
    axes.set(xscale="log", xlabel="first sample size $p_1$", ylabel="gradient terms")
    if max(cost["most"] for _, cost in solved) > WIDE * min(cost["least"] for _, cost in solved):
        axes.set_yscale("log")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(axis="y")
    if p1:
        _thresholds(axes, p1["corrected"])
    figure.legend(loc="outside right upper")
    return figure


def _line(axes: Axes, settings: list[tuple[SettingEntry, SpreadEntry]], label: str) -> None:
    sizes = [each["p1"] for each, _ in settings]
    median, least, most = ([cost[key] for _, cost in settings] for key in ("median", "least", "most"))
    [line] = axes.plot(sizes, median, "o-", label=label)
    axes.fill_between(sizes, least, most, color=line.get_color(), alpha=0.13, lw=0)
    for size, cost, (each, _) in zip(sizes, median, settings, strict=True):
        if each["unsolved"]:
            axes.plot(size, cost, "o", color=line.get_color(), markerfacecolor="white", markersize=5)


def _thresholds(axes: Axes, sizes: LeastSizes) -> None:
    known = sorted((sizes[number], number) for number in ("11", "14", "26", "47"))
    for size, _ in known:
        axes.axvline(size, color=GREY, lw=0.8, ls=":")
    left, right = axes.get_xlim()
    groups: list[tuple[int, list[str]]] = []
    for size, number in known:
        if not groups or log(size / groups[-1][0]) > APART * log(right / left):
            groups.append((size, []))
        groups[-1][1].append(number)
    top = axes.secondary_xaxis("top")
    top.set_xticks([size for size, _ in groups], [f"({', '.join(numbers)})" for _, numbers in groups])
    top.tick_params(which="both", length=0, labelcolor=GREY)
    top.spines["top"].set_visible(False)

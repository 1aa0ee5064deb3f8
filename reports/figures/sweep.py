"""The cost of Algorithm 1 against p1, one line for each θ, with the theorem's sizes marked."""

from collections.abc import Mapping
from math import log
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from reports.figures.style import GREY, INK, subplots

Part = Mapping[str, Any]

WIDE = 20
"""Costs that differ by more than this factor get a logarithmic axis."""
APART = 0.08
"""Marks closer than this share of the axis get one label."""


def draw(data: Part) -> Figure:
    sweep = data["sweep"]
    figure, axes = subplots(height=3.4)
    solved = [each for each in sweep["settings"] if each["cost"]]
    one_shot = [each for each in solved if each["theta"] is None]
    for theta in sorted({each["theta"] for each in solved} - {None}):
        _line(axes, one_shot + [each for each in solved if each["theta"] == theta], rf"$\theta$ = {theta:g}")
    for each in one_shot:
        axes.axhline(each["cost"]["median"], color=INK, lw=0.9, ls="--", label="one shot")
        axes.plot(each["p1"], each["cost"]["median"], "o", color=INK)
    if best := sweep["cheapest"]:
        axes.plot(best["p1"], best["cost"]["median"], "*", color=INK, markersize=11, label="cheapest")
    axes.set(xscale="log", xlabel="first sample size $p_1$", ylabel="gradient terms")
    if max(each["cost"]["most"] for each in solved) > WIDE * min(each["cost"]["least"] for each in solved):
        axes.set_yscale("log")
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(axis="y")
    if data["p1"]:
        _thresholds(axes, data["p1"]["corrected"])
    figure.legend(loc="outside right upper")
    return figure


def _line(axes: Axes, settings: list[Part], label: str) -> None:
    sizes = [each["p1"] for each in settings]
    median, least, most = ([each["cost"][key] for each in settings] for key in ("median", "least", "most"))
    [line] = axes.plot(sizes, median, "o-", label=label)
    axes.fill_between(sizes, least, most, color=line.get_color(), alpha=0.13, lw=0)
    for size, cost, each in zip(sizes, median, settings, strict=True):
        if each["unsolved"]:
            axes.plot(size, cost, "o", color=line.get_color(), markerfacecolor="white", markersize=5)


def _thresholds(axes: Axes, sizes: Part) -> None:
    known = sorted((size, number) for number, size in sizes.items() if size is not None)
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

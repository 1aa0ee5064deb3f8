"""Measured constraint gradients against the bounds of Theorem A.1, as ε and N vary."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from reports.document import Record
from reports.figures.style import GREY, INK, PURPLE, READING_COLOURS, subplots
from reports.numbers import Number

_MEASURED = {"color": INK, "marker": "o"}
_PRINTED = {"color": READING_COLOURS["printed"], "linestyle": "--", "marker": "^"}
_CORRECTED = {"color": READING_COLOURS["corrected"], "linestyle": "--", "marker": "v"}
_WHOLE = {
    "one_shot_bound": ("(107)", {"color": PURPLE, "linestyle": ":", "marker": "s"}),
    "printed": ("(108)", _PRINTED),
    "corrected": ("corrected", _CORRECTED),
    "one_shot": ("one-shot", {"color": GREY, "marker": "s"}),
    "measured": ("progressive", _MEASURED),
}
_LATER = {
    "later_corrected": ("corrected", _CORRECTED),
    "later_printed": ("(108)", _PRINTED),
    "later_measured": ("progressive", _MEASURED),
}


def draw(scaling: Record) -> Figure:
    varied = [name for name in ("tolerance", "rows") if len(scaling[name]["values"]) > 1]
    views = [("whole run", _WHOLE)]
    if any(any(scaling[name]["curves"][curve]) for name in varied for curve in _LATER):
        views.append(("after the first stage", _LATER))
    figure, grid = subplots(len(views), len(varied), height=2.9 * len(views), squeeze=False)
    for row, (title, curves) in zip(grid, views, strict=True):
        for axes, name in zip(row, varied, strict=True):
            _panel(axes, scaling[name], curves)
            axes.set(title=title, xlabel=r"tolerance $\epsilon$" if name == "tolerance" else "rows $N$")
            if name == "tolerance":
                axes.invert_xaxis()
            else:
                axes.set_xticks(
                    scaling[name]["values"], [str(Number(size)) for size in scaling[name]["values"]]
                )
        row[0].set_ylabel("constraint gradients")
    return figure


def _panel(axes: Axes, series: Record, curves: dict[str, tuple[str, dict[str, str]]]) -> None:
    axes.set(xscale="log", yscale="log")
    axes.xaxis.set_minor_locator(NullLocator())
    for name, (label, style) in curves.items():
        counts, slope = np.array(series["curves"][name], dtype=float), series["slopes"][name]
        if (counts > 0).any():
            fitted = "" if slope is None else f", {Number(round(slope, 2) + 0.0)}"
            axes.plot(series["values"], np.where(counts > 0, counts, np.nan), label=label + fitted, **style)
    if axes.lines:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.3), ncols=2, fontsize=8, columnspacing=1)

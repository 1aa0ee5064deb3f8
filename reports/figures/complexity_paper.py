"""Measured constraint gradients against the bounds of Theorem A.1, as ε and N vary."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from reports.figures.style import GREY, INK, PURPLE, READING_COLOURS, WIDTH, subplots
from reports.numbers import Number
from reports.record.complexity import SeriesEntry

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


def draw(data: tuple[Mapping[str, SeriesEntry], int]) -> Figure:
    """A row for each series, of "tolerance", "rows" or both. No run can count more than `most`."""
    scaling, most = data
    views = [("Whole run", _WHOLE)]
    if any(any(series["curves"][curve]) for series in scaling.values() for curve in _LATER):
        views.append(("After the first stage", _LATER))
    width = WIDTH if len(views) > 1 else 0.7 * WIDTH
    figure, grid = subplots(len(scaling), len(views), height=3.0 * len(scaling), width=width, squeeze=False)
    figure.set_layout_engine("constrained", hspace=0.08)
    for row, (name, series) in zip(grid, scaling.items(), strict=True):
        for axes, (title, curves) in zip(row, views, strict=True):
            _panel(axes, series, most, curves)
            axes.set(title=title, xlabel=r"tolerance $\epsilon$" if name == "tolerance" else "rows $N$")
            if name == "tolerance":
                axes.invert_xaxis()
            else:
                axes.set_xticks(series["values"], [str(Number(size)) for size in series["values"]])
        row[0].set_ylabel("constraint gradients")
    return figure


def _panel(axes: Axes, series: SeriesEntry, most: int, curves: dict[str, tuple[str, dict[str, Any]]]) -> None:
    axes.set(xscale="log", yscale="log")
    axes.xaxis.set_minor_locator(NullLocator())
    for name, (label, style) in curves.items():
        counts, slope = np.array(series["curves"][name], dtype=float), series["slopes"][name]
        if (counts > 0).any():
            fitted = "" if slope is None else f", slope {round(slope, 2) + 0.0:.2f}".replace("-", "−")
            axes.plot(series["values"], np.where(counts > 0, counts, np.nan), label=label + fitted, **style)
    bottom, top = axes.get_ylim()
    if most < top:
        axes.axhspan(max(bottom, most), top, color=GREY, alpha=0.15, linewidth=0)
        axes.set_ylim(bottom, top)
    if axes.lines:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.3), ncols=2, fontsize=7.5, columnspacing=0.8)

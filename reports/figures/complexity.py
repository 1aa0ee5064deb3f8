"""The iterations of the theorem's method beside their measured bound, and its cost as N grows."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from reports.figures.style import BLUE, INK, ORANGE, WIDTH, subplots
from reports.numbers import Number
from reports.record.complexity import GrowthEntry, MeasuredPart

_CURVES: dict[Literal["cost", "bound", "one_shot"], dict[str, Any]] = {
    "cost": {"label": "progressive", "color": INK, "marker": "o", "zorder": 3},
    "bound": {"label": "its measured bound", "color": BLUE, "linestyle": "--", "marker": "v"},
    "one_shot": {"label": "one shot", "color": ORANGE, "marker": "s"},
}
MOST_TICKS = 4


def draw(measured: MeasuredPart) -> Figure:
    growth = measured["growth"]
    panels = 3 if len(growth) > 1 else 1
    figure, (row,) = subplots(1, panels, height=2.6, width=WIDTH if panels > 1 else WIDTH / 2, squeeze=False)
    stages = [stage for stage in measured["stages"] if stage["bound"] is not None]
    sizes = [stage["size"] for stage in stages]
    counts = np.array([stage["iterations"] if stage["finished"] else None for stage in stages], dtype=float)
    row[0].plot(sizes, counts, **_CURVES["cost"])
    row[0].plot(sizes, [float(stage["bound"] or 0) for stage in stages], **_CURVES["bound"])
    row[0].set(title="Each stage", xlabel="rows $p$", ylabel="iterations")
    _scales(row[0], sizes)
    if panels > 1:
        _costs(row[1], growth, "at_noise", "To the noise of $N$ rows")
        _costs(
            row[2],
            growth,
            "at_tolerance",
            rf"To $\epsilon$ = {Number(growth[-1]['at_tolerance']['epsilon'], 2)}",
        )
    figure.legend(handles=row[-1].lines, loc="outside upper center", ncols=3)
    return figure


def _costs(
    axes: Axes, growth: Sequence[GrowthEntry], end: Literal["at_noise", "at_tolerance"], title: str
) -> None:
    rows = [entry["rows"] for entry in growth]
    for name, style in _CURVES.items():
        axes.plot(rows, np.array([entry[end][name] for entry in growth], dtype=float) / rows, **style)
    axes.set(title=title, xlabel="rows $N$", ylabel="cost / $N$")
    _scales(axes, rows)


def _scales(axes: Axes, sizes: Sequence[int]) -> None:
    """Sizes on a logarithmic axis, and counts from zero, on one too if a bound dwarfs them."""
    ticks = sizes[:: -1 - (len(sizes) - 1) // MOST_TICKS]
    axes.set_xscale("log")
    axes.set_xticks(ticks, [str(Number(size)) for size in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    if (top := axes.get_ylim()[1]) > 1000:
        axes.set_yscale("symlog", linthresh=1)
        axes.set_ylim(top=2 * top)
    axes.set_ylim(bottom=0)

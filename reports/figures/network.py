"""The network's learned curve, and the paper's Tables 1 and 2 as heat maps beside our own."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from reports.figures.style import BLUE, GREY, INK, PALE, subplots
from reports.network_cells import on_plateau, published_ratio
from reports.record.network import CellEntry, LearnedCurve, TablePart

Grid = Sequence[Sequence[CellEntry]]

REACH = 4.0
"""The colours run from 1/REACH to REACH times the one-shot cost."""
MARKS = {"capped": "cap", "failed": "fail", "not_run": "–"}


def draw_curve(curve: LearnedCurve) -> Figure:
    figure, (heights, errors) = subplots(2, 1, height=3.6, sharex=True, height_ratios=(2.4, 1))
    time, learned, exact = (np.array(curve[key], dtype=float) for key in ("time", "learned", "exact"))
    heights.plot(time, learned, color=BLUE, linewidth=2, label="network")
    heights.plot(time, exact, color=INK, linestyle="--", linewidth=1, label="exact solution")
    heights.set_ylabel("$u(t)$")
    heights.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    errors.axhline(0, color=GREY, linewidth=0.6)
    errors.plot(time, learned - exact, color=BLUE)
    errors.set(xlabel="$t$", ylabel="error", xlim=(time[0], time[-1]))
    figure.align_ylabels()
    return figure


def draw_table1(table: TablePart) -> Figure:
    grid = _grid(table["cells"], "constraint_size")
    figure, panels = _heat_maps(table, grid, height=3.7, text_size=6.5)
    for axes in panels:
        axes.set_xticks(range(len(grid[0])), [cell["objective_size"] for cell in grid[0]], fontsize=8)
        axes.set_yticks(range(len(grid)), [row[0]["constraint_size"] for row in grid], fontsize=8)
        axes.set_xlabel("first objective sample $p_{f,1}$")
    panels[0].set_ylabel("first constraint sample $p_{c,1}$")
    return figure


def draw_table2(table: TablePart) -> Figure:
    grid = _grid(table["cells"], "k_max")
    figure, panels = _heat_maps(table, grid, height=2.5, text_size=7)
    merit_factors = [cell["merit_factor"] for cell in grid[0]]
    group = merit_factors.count(merit_factors[0])
    for axes in panels:
        axes.set_xticks(range(len(grid[0])), [f"{cell['sample_factor']:g}" for cell in grid[0]], fontsize=8)
        axes.set_yticks(range(len(grid)), [row[0]["k_max"] for row in grid], fontsize=8)
        axes.set_xlabel("sample factor")
        above = axes.secondary_xaxis("top")
        firsts = np.arange(0, len(merit_factors), group)
        above.set_xticks(
            firsts + (group - 1) / 2, [f"merit × {merit_factors[k]:g}" for k in firsts], fontsize=8
        )
        above.tick_params(length=0)
        above.spines[:].set_visible(False)
        for first in firsts[1:]:
            axes.axvline(first - 0.5, color="white", linewidth=3)
    panels[0].set_ylabel(r"$k_{\max}$")
    return figure


def _grid(cells: Sequence[CellEntry], row_key: Literal["constraint_size", "k_max"]) -> Grid:
    """The cells in rows that share `row_key`, each in the record's order."""
    return [[cell for cell in cells if cell[row_key] == key] for key in sorted({c[row_key] for c in cells})]


def _entry(cell: CellEntry, table: TablePart) -> tuple[float | None, str | None]:
    """The ratio that colours a cell, if it means anything, and its label if that is not just the ratio."""
    if on_plateau(cell, table["one_shot"]["objective"]):
        return None, f"{cell['ratio']:.2f}*"
    return None if cell["outcome"] == "failed" else cell["ratio"], MARKS.get(cell["outcome"])


def _heat_maps(table: TablePart, grid: Grid, height: float, text_size: float) -> tuple[Figure, Any]:
    """Our ratios and, if it has these cells, the paper's, on one colour scale."""
    ours = [[_entry(cell, table) for cell in row] for row in grid]
    contents = {rf"Measured: width {table['width']}, $\epsilon$ = {table['tolerance']:g}": ours}
    if grid[0][0]["published"]:
        contents["The paper"] = [[(published_ratio(cell, table), None) for cell in row] for row in grid]

    figure, (panels,) = subplots(1, len(contents), height=height, sharey=True, squeeze=False)
    figure.get_layout_engine().set(wspace=0.05)  # type: ignore[union-attr, call-arg]
    colours, scale = colormaps["RdBu_r"].with_extremes(bad=PALE), LogNorm(1 / REACH, REACH)
    for axes, (title, entries) in zip(panels, contents.items(), strict=True):
        ratios = np.array([[ratio for ratio, _ in row] for row in entries], dtype=float)
        edges = (np.arange(count + 1) - 0.5 for count in ratios.shape[::-1])
        mesh = axes.pcolormesh(*edges, ratios, cmap=colours, norm=scale, edgecolors="white", linewidth=0.4)
        for (row, column), ratio in np.ndenumerate(ratios):
            dark = abs(np.log(ratio)) > 0.6 * np.log(REACH)
            label = entries[row][column][1] or f"{ratio:.2f}"
            axes.text(
                column, row, label, ha="center", va="center", size=text_size, color="white" if dark else INK
            )
        axes.set(title=title, ylim=(len(ratios) - 0.5, -0.5))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    bar = figure.colorbar(mesh, ax=panels, location="bottom", shrink=0.5, aspect=30, pad=0.03, extend="both")
    bar.set_ticks([0.25, 0.5, 1, 2, 4], labels=["0.25", "0.5", "1", "2", "4"])
    bar.minorticks_off()
    bar.set_label("data accesses over those of one shot")
    return figure, panels

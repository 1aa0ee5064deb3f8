"""The paper's Figure 1: the reduced Hessian's least eigenvalue, under contours of the residual."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from reports.figures.scale import ColourScale, Grid
from reports.figures.style import GREY, INK, ORANGE, WIDTH, literal, subplots
from reports.numbers import Number, counted
from reports.record.common import Point
from reports.record.region import LandscapePart
from reports.sections.landscape import DrawnLandscape

LABEL_WIDTH = 38
# Contours with more vertices than this are kept as pixels, or a rippled residual would take megabytes.
MOST_VERTICES = 6000
CONTOUR: dict[str, Any] = {"color": "#30363D", "linewidth": 0.55, "linestyle": (0, (5, 3))}
ALPHA: dict[str, Any] = {"color": INK, "linewidth": 1.5, "linestyle": (0, (3.2, 1.2))}
OPTIMUM: dict[str, Any] = {
    "marker": "*",
    "markersize": 10,
    "mfc": ORANGE,
    "mec": INK,
    "mew": 0.6,
    "linestyle": "",
}


def draw(landscape: DrawnLandscape) -> Figure:
    """One panel for each sample."""
    panels = landscape["panels"]
    residuals = [np.array(panel["residual"], dtype=float) for panel in panels]
    curvatures = [np.array(panel["curvature"], dtype=float) for panel in panels]
    figure, all_axes = _panels(len(panels))
    scale = ColourScale.covering(curvatures) if landscape["y"] else None
    levels = _residual_levels(residuals, landscape["alpha"])
    for axes, panel, residual, curvature in zip(all_axes, panels, residuals, curvatures, strict=True):
        if panel["size"] == landscape.get("rows"):
            axes.set_title(f"Full sample, $N$ = {Number(panel['size'])}")
        else:
            axes.set_title(f"Sample of {counted(panel['size'], 'row')}")
        if not landscape["y"]:
            _draw_line(axes, landscape, residual[0])
            continue
        if scale:
            scale.fill(axes, landscape["x"], landscape["y"], curvature)
        crossed = sum(bool((residual < level).any() and (residual > level).any()) for level in levels)
        own_levels = levels if crossed > 1 else _residual_levels([residual], landscape["alpha"])
        _draw_contours(axes, landscape, residual, own_levels)
        if landscape.get("outline"):
            _blank_outside(axes, np.array(landscape["outline"]))
        _annotate(axes, scale, curvature, residual, landscape["alpha"])
    if scale:
        scale.add_bar(figure, all_axes, r"least reduced eigenvalue $\lambda$")
    _add_legend(figure, landscape)
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    side = min(3.0, (WIDTH - 1.45) / columns)
    figure, grid = subplots(
        rows, columns, height=rows * (side + 0.3) + 0.72, sharex=True, sharey=True, squeeze=False
    )
    for unused in grid.flat[count:]:
        unused.remove()
    for index, axes in enumerate(grid.flat[:count]):
        axes.spines[:].set_visible(True)
        axes.locator_params(nbins=4)
        axes.tick_params(labelbottom=index + columns >= count)
    if count == 1:
        figure.set_figwidth(side + 1.6)
    return figure, list(grid.flat[:count])


def _label(axes: Axes, across: str, up: str) -> None:
    if axes.xaxis.get_tick_params()["labelbottom"]:
        axes.set_xlabel(across)
    if (place := axes.get_subplotspec()) and place.is_first_col():
        axes.set_ylabel(up)


def _name(variable: str) -> str:
    return "\n".join(map(literal, textwrap.wrap(variable, LABEL_WIDTH)))


def _draw_line(axes: Axes, landscape: LandscapePart, residual: Grid) -> None:
    """With one variable there is no plane, and the residual is a curve."""
    axes.plot(landscape["x"], residual, **CONTOUR)
    axes.axhline(landscape["alpha"], **ALPHA)
    if landscape["optimum"]:
        axes.plot(landscape["optimum"][0], 0, clip_on=False, **OPTIMUM)
    _label(axes, _name(landscape["axes"][0]), r"$\|\nabla L\|$")


def _draw_contours(axes: Axes, landscape: LandscapePart, residual: Grid, levels: Sequence[float]) -> None:
    x, y = landscape["x"], landscape["y"]
    finite = residual[np.isfinite(residual)]
    for wanted, look in ((levels, CONTOUR), ([landscape["alpha"]], ALPHA)):
        crossed = [level for level in wanted if finite.size and finite.min() < level < finite.max()]
        if crossed:
            lines = axes.contour(
                x,
                y,
                residual,
                crossed,
                colors=look["color"],
                linewidths=look["linewidth"],
                linestyles=[look["linestyle"]],
            )
            lines.set_rasterized(sum(len(path) for path in lines.get_paths()) > MOST_VERTICES)
            if look is CONTOUR and (places := _label_places(lines, x, y, landscape.get("outline"))):
                axes.clabel(lines, fmt="%g", fontsize=7.5, inline_spacing=6, manual=places)
    if landscape["optimum"]:
        axes.plot(*landscape["optimum"], zorder=5, **OPTIMUM)
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    _label(axes, *map(_name, landscape["axes"]))


def _blank_outside(axes: Axes, outline: Grid) -> None:
    """Cover what lies beyond the region's edge."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    frame = np.array([(left, bottom), (left, top), (right, top), (right, bottom)])
    rings = (Path(np.vstack([ring, ring[:1]]), closed=True) for ring in (frame, outline))
    axes.add_artist(PathPatch(Path.make_compound_path(*rings), fc="white", ec=GREY, lw=0.6, zorder=2.2))


def _label_places(
    lines: ContourSet, x: Sequence[float], y: Sequence[float], outline: Sequence[Point] | None
) -> list[Grid]:
    """One place on each contour, well inside the frame and as far as may be from the labels before it."""
    corner, size = np.array([x[0], y[0]]), np.array([x[-1] - x[0], y[-1] - y[0]])
    taken = [np.array([0.5, 0.5])]
    for path in lines.get_paths():
        points = (np.asarray(path.vertices) - corner) / size
        margin = np.minimum(points, 1 - points).min(axis=1)
        if outline is not None:
            edge = (np.array(outline) - corner) / size
            distances = np.linalg.norm(points[:, None] - edge, axis=2).min(axis=1)
            margin = np.where(Path(edge).contains_points(points), distances, 0)
        apart = np.linalg.norm(points[:, None] - np.array(taken), axis=2).min(axis=1)
        # The strip along the bottom is kept for the panel's remarks.
        room = np.minimum(2 * margin, apart) * np.where(points[:, 1] > 0.18, 1, 0.5)
        if room.size and room.max() > 0.08:
            taken.append(points[room.argmax()])
    return [corner + size * place for place in taken[1:]]


def _residual_levels(residuals: Sequence[Grid], alpha: float) -> list[float]:
    """A few round levels over the bulk of the values, none of them crowding the line at α."""
    values = np.concatenate([residual[np.isfinite(residual)] for residual in residuals])
    if not values.size:
        return []
    ticks = np.asarray(
        MaxNLocator(6, steps=[1, 2, 2.5, 5]).tick_values(values.min(), np.quantile(values, 0.95))
    )
    step = ticks[1] - ticks[0]
    return [float(tick) for tick in ticks if tick > 0 and abs(tick - alpha) > 0.3 * step]


def _annotate(axes: Axes, scale: ColourScale | None, curvature: Grid, residual: Grid, alpha: float) -> None:
    """Say in words what a flat colour, or a missing heavy line, would leave the reader to guess."""
    remarks = []
    finite = curvature[np.isfinite(curvature)]
    if finite.size and np.ptp(finite) <= 1e-4 * np.abs(finite).max():
        remarks.append(rf"$\lambda$ = {Number(float(finite.mean()))} on this grid")
    elif scale and finite.size and np.ptp(scale.bands_from_zero(finite)) < 3:
        low, high = (Number(float(end), 3) for end in (finite.min(), finite.max()))
        remarks.append(rf"$\lambda$ from {low} to {high}")
    if not (residual <= alpha).any():
        remarks.append(r"$\|\nabla L\| > \alpha$ on this grid")
    elif not (residual > alpha).any():
        remarks.append(r"$\|\nabla L\| \leq \alpha$ on this grid")
    if remarks:
        card = {"facecolor": "white", "edgecolor": "none", "alpha": 0.9, "pad": 2.5}
        axes.text(
            0.04,
            0.035,
            "\n".join(remarks),
            transform=axes.transAxes,
            va="bottom",
            size=8.5,
            bbox=card,
            zorder=6,
        )


def _add_legend(figure: Figure, landscape: LandscapePart) -> None:
    handles: list[Artist] = [
        Line2D([], [], label=r"$\|\nabla L\|$", **CONTOUR),
        Line2D([], [], label=rf"$\|\nabla L\| = \alpha$ = {Number(landscape['alpha'])}", **ALPHA),
    ]
    if landscape["optimum"]:
        handles.append(Line2D([], [], label=r"$x^{\ast}$ of the full sample", **OPTIMUM))
    figure.legend(handles=handles, loc="outside lower center", ncols=3, handlelength=2.6, borderpad=0)

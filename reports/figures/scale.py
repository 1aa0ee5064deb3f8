"""One colour scale for signed values in several panels: blue above zero, red below, pale near it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from reports.numbers import Number

Grid = NDArray[np.float64]

BANDS = 20
# How deep into the colour map the largest and the typical value may go, so that black lines stay legible.
DEEPEST, DEEPEST_TYPICAL = 0.72, 0.4
UNDEFINED = "#C9CDD2"
# The colour bar's arrows, by whether some values lie below it and above it.
ARROWS = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}


@dataclass(frozen=True)
class ColourScale:
    """Bands between `levels`, one of which is zero. `typical` is the median of the values."""

    levels: Grid
    extend: str
    typical: float

    @classmethod
    def covering(cls, grids: Sequence[Grid]) -> Self | None:
        """A scale that includes zero and the grids' values, or None if they have no finite value."""
        panels = [finite for grid in grids if (finite := grid[np.isfinite(grid)]).size]
        if not panels:
            return None
        values = np.concatenate(panels)
        low, high = min(values.min(), 0.0), max(values.max(), 0.0)
        # Beside a point where the Jacobian loses rank the values blow up, and would flatten all the rest.
        reaches = [3 * np.quantile(np.abs(panel), 0.9) for panel in panels]
        if max(reaches) > 0:
            low, high = max(low, -max(reaches)), min(high, max(reaches))
        if 0 < 3 * reaches[0] < high - low:  # Even steps would show the first panel in one or two colours.
            levels = _growing_levels(low, high, least=reaches[0] / 20)
        else:
            levels = np.asarray(
                MaxNLocator(BANDS, steps=[1, 2, 2.5, 5]).tick_values(low, high if high > low else 1)
            )
        slack = 1e-9 * (levels[-1] - levels[0])
        beyond = (bool(values.min() < levels[0] - slack), bool(values.max() > levels[-1] + slack))
        return cls(levels, ARROWS[beyond], float(np.median(values)))

    def bands_from_zero(self, values: Grid | float) -> Grid:
        return np.interp(values, self.levels, np.arange(len(self.levels)) - np.abs(self.levels).argmin())

    @property
    def colours(self) -> Colormap:
        middles = self.bands_from_zero(self.levels[:-1]) + 0.5
        end = max(
            np.abs(middles).max() / DEEPEST, np.abs(self.bands_from_zero(self.typical)) / DEEPEST_TYPICAL
        )
        depth = 0.04 * np.sign(middles) + middles / end
        base = colormaps["RdBu"]
        return ListedColormap(base(0.5 + depth / 2)).with_extremes(under=base(0.07), over=base(0.93))

    @property
    def norm(self) -> BoundaryNorm:
        return BoundaryNorm(self.levels, len(self.levels) - 1)

    def fill(self, axes: Axes, x: Sequence[float], y: Sequence[float], values: Grid) -> None:
        """Filled contours, grey where the value is undefined."""
        axes.set_facecolor(UNDEFINED)
        if not np.isfinite(values).any():
            return
        # Rounding noise about a level would speckle a panel whose value is constant.
        step = 1e-6 * np.diff(self.levels).min()
        steady = (np.round(values / step) + 0.5) * step
        steady[np.abs(steady - self.levels[-1]) < step] -= step
        # A ripple makes thousands of polygons, which are smaller and quicker as pixels.
        axes.contourf(x, y, steady, self.levels, cmap=self.colours, norm=self.norm, extend="both", zorder=-2)
        axes.set_rasterization_zorder(-1)

    def add_bar(self, figure: Figure, beside: Sequence[Axes], label: str) -> None:
        bar = figure.colorbar(
            ScalarMappable(self.norm, self.colours),
            ax=beside,
            label=label,
            extend=self.extend,
            aspect=24,
            pad=0.025,
        )
        ticks = self.levels[self.bands_from_zero(self.levels) % 2 == 0].tolist()
        bar.set_ticks(ticks, labels=[str(Number(tick)) for tick in ticks])
        bar.minorticks_off()


def _growing_levels(low: float, high: float, least: float) -> Grid:
    """Zero, and 1, 2, 5, 10, … times a power of ten on either side of it, over at most five decades."""
    top = int(np.ceil(np.log10(max(-low, high))))
    sizes = np.outer(10.0 ** np.arange(top - 5, top + 1), [1, 2, 5]).ravel()
    sizes = sizes[sizes >= least]
    levels = np.concatenate([-sizes[::-1], [0.0], sizes])
    return levels[np.searchsorted(levels, low, "right") - 1 : np.searchsorted(levels, high) + 1]

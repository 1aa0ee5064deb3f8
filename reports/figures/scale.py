"""One colour scale for signed values in several panels: blue above zero, red below, pale near it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

BANDS = 20
# How deep into the colour map the largest and the typical value may go, so that black lines stay legible.
DEEPEST, DEEPEST_TYPICAL = 0.72, 0.4
UNDEFINED = "#C9CDD2"
# The colour bar's arrows, by whether some values lie below it and above it.
ARROWS = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}


@dataclass(frozen=True)
class ColourScale:
    levels: NDArray[np.float64]
    extend: str
    typical: float
    """The median size of the values."""

    @classmethod
    def covering(cls, grids: Sequence[NDArray[np.float64]]) -> Self | None:
        """A scale that includes zero and the grids' values, or None if they have no finite value."""
        values = np.concatenate([grid[np.isfinite(grid)] for grid in grids])
        if not values.size:
            return None
        low, high = min(values.min(), 0.0), max(values.max(), 0.0)
        # Beside a point where the Jacobian loses rank the values blow up, and would flatten all the rest.
        bulk = 3 * np.quantile(np.abs(values), 0.9)
        if bulk > 0:
            low, high = max(low, -bulk), min(high, bulk)
        levels = np.asarray(
            MaxNLocator(BANDS, steps=[1, 2, 2.5, 5]).tick_values(low, high if high > low else 1)
        )
        slack = 1e-9 * (levels[-1] - levels[0])
        beyond = (bool(values.min() < levels[0] - slack), bool(values.max() > levels[-1] + slack))
        return cls(levels, ARROWS[beyond], float(np.median(np.abs(values))))

    @property
    def colours(self) -> ListedColormap:
        middles = (self.levels[:-1] + self.levels[1:]) / 2
        end = max(np.abs(middles).max() / DEEPEST, self.typical / DEEPEST_TYPICAL)
        depth = 0.04 * np.sign(middles) + middles / end
        base = colormaps["RdBu"]
        return ListedColormap(base(0.5 + depth / 2)).with_extremes(under=base(0.07), over=base(0.93))

    @property
    def norm(self) -> BoundaryNorm:
        return BoundaryNorm(self.levels, len(self.levels) - 1)

    def fill(self, axes: Axes, x: Sequence[float], y: Sequence[float], values: NDArray[np.float64]) -> None:
        """Filled contours, grey where the value is undefined."""
        axes.set_facecolor(UNDEFINED)
        if not np.isfinite(values).any():
            return
        # Rounding noise about a level would speckle a panel whose value is constant.
        step = 1e-6 * (self.levels[1] - self.levels[0])
        steady = (np.round(values / step) + 0.5) * step
        steady[np.abs(steady - self.levels[-1]) < step] -= step
        # A ripple makes thousands of polygons, which are smaller and quicker as pixels.
        axes.contourf(x, y, steady, self.levels, cmap=self.colours, norm=self.norm, extend="both", zorder=-2)
        axes.set_rasterization_zorder(-1)

    def add_bar(self, figure: Figure, beside: Sequence[Axes], label: str) -> None:
        mappable = ScalarMappable(self.norm, self.colours)
        ticks = self.levels[np.round(self.levels / np.diff(self.levels)[0]) % 2 == 0]
        bar = figure.colorbar(
            mappable, ax=beside, label=label, extend=self.extend, ticks=ticks, aspect=24, pad=0.025
        )
        bar.minorticks_off()

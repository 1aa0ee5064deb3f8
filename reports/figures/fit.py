"""A least-squares fit: the data beside the fitted values, and what is left over."""

import numpy as np
from matplotlib.figure import Figure

from reports.figures.style import BLUE, GREY, ORANGE, literal, subplots
from reports.record.solve import FittedEntry


def draw(fit: FittedEntry) -> Figure:
    """Against the model's one column or, if it reads several, against the fitted values."""
    observed, fitted = np.array(fit["observed"], dtype=float), np.array(fit["fitted"], dtype=float)
    against = fit.get("against")
    places = np.array(against["values"], dtype=float) if against else fitted
    ends = np.nanmin(places), np.nanmax(places)
    curve = np.array(against["curve"] if against else ends, dtype=float)
    figure, (above, below) = subplots(2, height=3.8, sharex=True, height_ratios=[2, 1])
    dots = {"color": BLUE, "marker": "o", "linestyle": "", "markersize": 4 if len(places) < 100 else 1.8}
    above.plot(places, observed, label="data", **dots)
    above.plot(np.linspace(*ends, len(curve)), curve, color=ORANGE, label="fit")
    above.set_ylabel(literal(fit["name"]))
    below.axhline(0, color=GREY, linewidth=0.7)
    below.plot(places, observed - fitted, **dots)
    below.set(xlabel=literal(against["name"]) if against else "fitted value", ylabel="residual")
    figure.align_ylabels()
    figure.legend(loc="outside upper center", ncols=2)
    return figure

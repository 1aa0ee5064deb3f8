"""The look that all figures share. It is in force while a figure is drawn, and changes no global setting."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from reports.fonts import FAMILIES, drawable
from reports.text import visible

# The text width of the PDF, in inches: a figure this wide is printed at its own size.
WIDTH = 6.6

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#1B1F24", "#6B7280", "#E5E7EB"
READING_COLOURS = {"printed": RED, "corrected": BLUE, "sharp": GREEN}

SETTINGS: dict[str, Any] = {
    "axes.edgecolor": INK,
    "axes.labelcolor": INK,
    "axes.labelsize": 10,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.family": list(FAMILIES),
    "font.size": 9.5,
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "mathtext.fontset": "stix",
    "svg.hashsalt": "morsecheck",
    "text.color": INK,
    "xtick.labelsize": 9,
    "xtick.major.width": 0.6,
    "ytick.labelsize": 9,
    "ytick.major.width": 0.6,
}


def subplots(
    rows: int = 1, columns: int = 1, *, height: float = 2.8, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure of the given size in inches and its axes, as from pyplot.subplots but with no window."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def literal(label: str) -> str:
    """A user's text as a label that Matplotlib shows as it is. Do not join it to a label that has maths."""
    return drawable(visible(label)).replace("$", r"\$")

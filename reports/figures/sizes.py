"""The first page's picture: which first sample sizes each kind of evidence covers."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from reports.figures.style import GREEN, INK, ORANGE, PALE, subplots
from reports.numbers import Number
from reports.sections.overview import Cover


def draw(data: tuple[Sequence[Cover], int, int | None]) -> Figure:
    covers, rows, recommended = data
    figure, axes = subplots(height=0.62 + 0.21 * len(covers))
    for line, cover in enumerate(covers):
        colour = GREEN if cover.proved else ORANGE
        axes.plot([1, rows], [line, line], color=PALE, lw=7, solid_capstyle="butt")
        axes.plot([cover.size, rows], [line, line], color=colour, lw=7, solid_capstyle="butt")
        axes.plot(cover.size, line, "|", color=colour, ms=11, mew=2, clip_on=False)
        amount = "all rows" if cover.size == rows else f"from {Number(cover.size)}"
        words = f"{amount}, {'proved' if cover.proved else 'not proved'}"
        axes.annotate(words, (rows, line), (7, 0), textcoords="offset points", va="center", size=9)
    if recommended:
        axes.axvline(recommended, color=INK, lw=0.8, ls=":", clip_on=False)
    axes.set(xscale="log", xlim=(1, rows), ylim=(len(covers) - 0.45, -0.55))
    axes.set_yticks(range(len(covers)), [cover.label for cover in covers])
    axes.set_xlabel(f"rows in the first sample, of {Number(rows)}", size=9)
    axes.xaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_locator=NullLocator())
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    return figure

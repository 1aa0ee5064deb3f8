"""The α–β curve."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from reports.figures.style import BLUE, GREEN, GREY, RED, subplots
from reports.record.region import MorsePart


def draw(morse: MorsePart) -> Figure:
    figure, axes = subplots(height=2.2)
    known = sorted((entry["alpha"], entry["beta"]) for entry in morse["curve"] if entry["beta"] is not None)
    alphas, betas = zip(*known, strict=True)
    axes.plot(alphas, betas, "o-", color=BLUE, markersize=2.5, clip_on=False, label="found by search")
    alpha, beta = morse["alpha"], morse["beta"]
    axes.axvline(alpha, color=GREY, linewidth=0.7, linestyle=":")
    if beta["estimate"] is not None:
        label = rf"at $\alpha$ = {alpha:.4g}"
        axes.plot(alpha, beta["estimate"], "o", color=RED, markersize=6, fillstyle="none", label=label)
    if beta["lower"] is not None:
        axes.plot(alpha, beta["lower"], "^", color=GREEN, clip_on=False, label="proved lower bound")
    if alphas[0] > 0 and alphas[-1] > 20 * alphas[0]:
        axes.set_xscale("log")
        if alphas[-1] < 3000 * alphas[0]:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    axes.set(xlabel=r"$\alpha$", ylabel=r"$\beta$", ylim=(0, 1.12 * max(betas) or 1))
    axes.grid(axis="y")
    figure.legend(loc="outside right center")
    return figure

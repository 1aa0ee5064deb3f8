"""The variables along the proved branch, against the sample size."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from reports.figures.style import GREY, PALE, literal, subplots
from reports.numbers import Number
from reports.record.path import PathEntry

LONGEST_NAME = 32


def draw(data: tuple[PathEntry, Sequence[str]]) -> Figure:
    path, names = data
    track, samples = path["track"], path["sizes"]
    figure, axes = subplots(height=2.6)
    sizes = np.geomspace(samples[0], samples[-1], 200)
    noise = 1.96 * np.sqrt(np.maximum(samples[-1] / sizes - 1, 0))
    axes.fill_between(sizes, -noise, noise, color=PALE, linewidth=0)
    dots = np.abs(np.subtract.outer(samples, track["sizes"])).argmin(axis=1).tolist()
    lines = [axes.plot(track["sizes"], shifts, marker="o", markevery=dots)[0] for shifts in track["shifts"]]
    for stage in set(path["stages"]) & set(samples):
        axes.axvline(stage, color=GREY, linestyle=":", linewidth=0.8)
    axes.set(xscale="log", xlabel="rows in the sample", ylabel="standard errors")
    axes.set_xticks(samples, [str(Number(size)) for size in samples], rotation=45)
    axes.xaxis.set_minor_locator(NullLocator())
    labels = [names[variable] for variable in track["variables"]]
    labels = [label if len(label) <= LONGEST_NAME else f"{label[:LONGEST_NAME]}…" for label in labels]
    figure.legend(lines, map(literal, labels), loc="outside right upper")
    return figure

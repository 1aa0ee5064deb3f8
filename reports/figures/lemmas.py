"""Measured against bound over the sample size, one panel an inequality."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from reports.figures.style import GREY, INK, ORANGE, READING_COLOURS, subplots
from reports.numbers import Number
from reports.record.common import ConditionName, Real
from reports.record.lemmas import CurveEntry, LemmasPart

# The title, the quantity, and the condition whose threshold is marked.
PANELS: dict[str, tuple[str, str, ConditionName | None]] = {
    "10b": ("Lemma 3.2 (10b)", r"$\|c_S - c\|$", None),
    "10c": ("Lemma 3.2 (10c)", r"$\|\nabla f_S - \nabla f\|$", None),
    "10d": ("Lemma 3.2 (10d)", r"$\|\nabla c_S - \nabla c\| \,/\, \|\nabla c\|$", None),
    "angle": ("Lemma 3.3", "principal angle (°)", "11"),
    "multipliers": ("Lemma 3.4", r"$\|y - y_S\|$", "14"),
    "projection": ("Lemma 3.5", r"$\|\mathcal{R}(\nabla c)\, d_S\|$", "11"),
    "beta": ("Lemma 3.6", "least curvature", "26"),
    "residual": ("Lemma A.1", r"next $\|\nabla L\|$", "47"),
    "curvature": ("Lemma A.1", "next curvature", "47"),
}
MARKS = {"adversarial": ("v", INK), "enumerated": ("s", GREY), "random": ("o", GREY), "run": ("x", ORANGE)}
LABELS = {"run": "the run's prefixes", "enumerated": "every subset"}
LINES = {"printed": (":", 2.2), "corrected": ("-", 1.2), "sharp": ("-", 1.2)}
COLUMNS = 3


def draw(details: LemmasPart) -> Figure:
    rows = details["premises"]["rows"]
    sizes = np.array(details["sizes"][:-1])
    curves = {curve["part"]: curve for curve in details["curves"]}
    shown = [part for part in PANELS if part in curves and _has_values(curves[part], len(sizes))] or ["10b"]
    lines = -(-len(shown) // COLUMNS)
    figure, grid = subplots(lines, min(COLUMNS, len(shown)), height=0.7 + 1.9 * lines, squeeze=False)
    for axes, part in zip(grid.flat, shown, strict=False):
        title, quantity, condition = PANELS[part]
        _panel(axes, curves[part], sizes / rows)
        for reading, least in details["thresholds"].items():
            if condition and 1 < least[condition] < rows:
                axes.axvline(least[condition] / rows, color=READING_COLOURS[reading], lw=0.6, alpha=0.7)
        axes.set(title=f"{title}, from ({condition})" if condition else title, ylabel=quantity)
        _size_axis(axes, rows)
    for axes in grid.flat[len(shown) :]:
        axes.remove()
    figure.supxlabel("sample size $p$", fontsize="medium")
    figure.legend(handles=_legend(curves[shown[0]]), loc="outside upper center", ncols=3)
    return figure


def _values(entries: Sequence[Real], count: int) -> np.ndarray:
    return np.array(entries[:count], dtype=float)


def _has_values(curve: CurveEntry, count: int) -> bool:
    floor = 1e-13 if curve["part"] in ("angle", "projection") else 0  # These two are never exactly 0.
    return any((_values(values, count) > floor).any() for values in curve["measured"].values())


def _panel(axes: Axes, curve: CurveEntry, shares: np.ndarray) -> None:
    for reading, values in curve["bound"].items():
        style, width = LINES[reading]
        bound = _values(values, len(shares))
        alone = "_" if np.isfinite(bound).sum() == 1 else ""
        axes.plot(shares, bound, ls=style, lw=width, color=READING_COLOURS[reading], marker=alone, ms=8)
    for kind, values in curve["measured"].items():
        axes.add_line(_marks(kind, shares, _values(values, len(shares))))
    axes.autoscale_view()
    if not curve["at_least"] and _has_values(curve, len(shares)):
        axes.set_yscale("log", nonpositive="mask")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(_log_limits(curve, len(shares)))


def _log_limits(curve: CurveEntry, count: int) -> tuple[float, float]:
    """Around the bounds and the worst values. A singular sample or an exact solution is left off."""
    worst = np.fmax.reduce([_values(values, count) for values in curve["measured"].values()])
    bounds = np.array([_values(values, count) for values in curve["bound"].values()])
    worst, bounds = worst[worst > 0], bounds[bounds > 0]
    reference = bounds.max() if bounds.size else np.median(worst)
    top = 3 * np.clip(worst.max(), reference, 300 * reference)
    return float(np.clip(worst.min() / 30, top * 1e-9, top / 100)), float(top)


def _marks(kind: str, x: np.ndarray, y: np.ndarray) -> Line2D:
    marker, colour = MARKS[kind]
    label = LABELS.get(kind, kind)
    return Line2D(x, y, ls="", marker=marker, ms=3.2, color=colour, mfc="none", mew=0.7, label=label)


def _size_axis(axes: Axes, rows: int) -> None:
    """On a logit scale the sharp ξ is a straight line, and sizes just below N stay apart."""
    axes.set_xscale("logit")
    axes.set_xlim(0.6 / rows, 1 - 0.6 / rows)
    ticks = sorted({1, round(rows**0.5 / 2) if 100 < rows < 10_000 else 1, rows // 2, rows - 1})
    axes.set_xticks([tick / rows for tick in ticks], [str(Number(tick)) for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def _legend(curve: CurveEntry) -> list[Line2D]:
    nothing = np.empty(0)
    bounds = [
        Line2D([], [], ls=style, lw=width, color=READING_COLOURS[reading], label=f"{reading} bound")
        for reading, (style, width) in LINES.items()
    ]
    marks = [_marks(kind, nothing, nothing) for kind in MARKS if kind in curve["measured"]]
    return [handle for pair in zip(bounds, marks, strict=False) for handle in pair] + bounds[len(marks) :]

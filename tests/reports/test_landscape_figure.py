import numpy as np
import pytest
from matplotlib.contour import ContourSet

from reports.document import Figure
from reports.figures.landscape import draw
from reports.figures.render import Drawing
from reports.figures.scale import ColourScale

TICKS = np.linspace(-1, 1, 21)
X, Y = np.meshgrid(TICKS, TICKS)


def landscape(*curvatures, **changes):
    """Panels whose residual is the distance from (0.25, 0)."""
    residual = np.hypot(X - 0.25, Y).tolist()
    panels = [
        {
            "size": 100 // (index + 1),
            "curvature": np.where(np.isfinite(grid), grid, None).tolist(),
            "residual": residual,
        }
        for index, grid in enumerate(curvatures)
    ]
    axes = {"axes": ["u", "v"], "x": TICKS.tolist(), "y": TICKS.tolist()}
    return axes | {"optimum": [0.25, 0.0], "alpha": 0.6, "rows": 100, "panels": panels} | changes


def contours(axes, filled):
    return [each for each in axes.collections if isinstance(each, ContourSet) and each.filled == filled]


def test_the_panels_share_one_scale_and_mark_alpha_and_the_optimum():
    *panels, _colour_bar = draw(landscape(1 + X, 3 * Y)).axes
    assert [axes.get_title() for axes in panels] == ["Full sample, $N$ = 100", "Sample of 50 rows"]
    first, second = (contours(axes, filled=True)[0].levels for axes in panels)
    assert list(first) == list(second)
    assert first[0] <= -3 < 3 <= first[-1]
    for axes in panels:
        heavy = contours(axes, filled=False)[-1].get_paths()[0].vertices
        assert np.hypot(heavy[:, 0] - 0.25, heavy[:, 1]) == pytest.approx(0.6, abs=0.01)
        assert axes.lines[0].get_xydata().tolist() == [[0.25, 0.0]]


def test_the_scale_is_red_below_zero_blue_above_and_not_flattened_by_a_pole():
    values = X.copy()
    values[0, 0] = 1e9
    scale = ColourScale.covering([values])
    assert (scale.extend, scale.levels[-1] < 5) == ("max", True)
    (red, _, blue, _), (r, _, b, _) = scale.colours(scale.norm([-0.1, 0.1]))
    assert red > blue
    assert b > r


def test_a_sample_with_far_larger_values_does_not_hide_the_full_problem():
    scale = ColourScale.covering([0.003 + 0.002 * X, -2 * np.abs(Y)])
    assert scale.levels[0] <= -2
    assert np.ptp(scale.bands_from_zero(np.array([0.001, 0.005]))) >= 2


def test_a_value_at_the_end_of_the_scale_is_within_it():
    (filled,) = contours(draw(landscape(0 * X + 2)).axes[0], filled=True)
    assert filled.zmax < filled.levels[-1] == pytest.approx(2)


def test_a_flat_panel_gives_its_value_and_a_missing_heavy_line_is_explained():
    remarks = " ".join(text.get_text() for text in draw(landscape(0 * X + 0.75, alpha=9.0)).axes[0].texts)
    assert "0.75" in remarks
    assert r"\leq \alpha" in remarks


@pytest.mark.parametrize(
    "data",
    [
        landscape(np.nan * X, np.nan * X),
        landscape(0 * X, optimum=None),
        landscape(*[np.where(X > 0, Y, np.nan)] * 5),
        landscape(
            y=[],
            axes=["u"],
            optimum=[0.0],
            panels=[{"size": 1, "curvature": [[None] * 21], "residual": [TICKS**2]}],
        ),
    ],
    ids=["m = n", "no curvature", "five panels with holes", "one variable"],
)
def test_degenerate_cases_are_drawn_without_a_warning(data, recwarn):
    assert Drawing(Figure("region", "landscape.draw", data, "")).png().startswith(b"\x89PNG")
    assert not recwarn.list

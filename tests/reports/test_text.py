import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.document import Table
from reports.plain import plain
from reports.text import Code, Math, Strong, Tone, joined, point, spans, status_mark, text


def test_a_template_has_maths_emphasis_code_and_fields():
    made = list(spans(text(r"$\kappa_{k}$ is **{k}** by `--seed`", k="two")))
    assert made == [Math(r"\kappa_{k}"), " is ", Strong(("", "two", "")), " by ", Code("--seed")]


@given(st.text("$*`{}k\\<&# ", min_size=1))
def test_a_field_is_never_read_as_markup(name):
    assert list(spans(text("{k}", k=name))) == [name]


def test_control_characters_are_spelled_out():
    assert plain(["a\x1b[2J\nb", Code("\u202e\ud800")]) == "a[U+001B][2J b[U+202E][U+D800]"


def test_lists_and_points():
    assert plain(joined("abc", last=" and ")) == "a, b and c"
    assert plain(point([0.5, -1.0, 2.0], most=2)) == "(0.5, −1, …)"


def test_only_rounding_noise_in_a_point_becomes_zero():
    assert plain([point([2e-18, -1.0]), point([2e-18, 0.0])]) == "(0, −1)(2e-18, 0)"


def test_a_sampled_claim_is_not_marked_as_proved():
    assert status_mark("holds", proved=True).tone is Tone.PROVED
    assert status_mark("holds").tone is Tone.ESTIMATED
    assert "proved" not in status_mark("holds").label
    assert status_mark("not_applicable", proved=True).tone is Tone.NEUTRAL


def test_a_ragged_table_is_refused():
    with pytest.raises(ValueError, match="needs 2 cells"):
        Table("sizes", ["a", "b"], [[1]])

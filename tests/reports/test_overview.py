import pytest

from reports.figures.sizes import draw
from reports.sections.overview import picture


@pytest.fixture
def record():
    p1 = {"rows": 1000, "basis": "estimated", "sharp": {"47": 990}, "ordering": 8, "random": 64}
    return {"p1": p1 | {"practical": {"ordering": {"basis": "certified"}}, "recommended": {"p1": 64}}}


def test_only_what_is_proved_says_so(record):
    record["p1"] |= {"path": {"sizes": [32, 1000], "proved": True}, "runs": {"p1": 8}}
    [axes] = draw(picture(record).data).axes
    assert [each.get_text() for each in axes.texts] == [
        "from 990, not proved",
        "from 64, not proved",
        "from 32, proved",
        "from 8, not proved",
    ]


def test_a_failed_assumption_leaves_no_picture(record):
    assert picture(record | {"assumptions": [{"id": "3.1c", "status": "not_applicable"}]}) is None

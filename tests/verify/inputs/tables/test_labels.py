"""Labels, gaps among them, and dates: the same from every kind of table."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from theory.errors import InputError
from verify import from_formulas


def levels(data, column="g", **keys):
    """Each row's label, and the causes of the notes."""
    matrices = {"X": {"columns": column, "all_levels": True}}
    problem = from_formulas("dot(w, X)", [], "w[X]", data, matrices=matrices, **keys)
    indicators = problem.objective.per_row(np.zeros(problem.n), 1)[:, 0]
    names = problem.details["matrices"]["X"]["names"]
    return [names[at].removeprefix("g=") for at in indicators.argmax(axis=1)], problem.details["note_causes"]


def values(formula, data, **keys):
    return from_formulas(f"x*({formula})", [], "x", data, **keys).objective.per_row([1.0]).ravel().tolist()


@pytest.fixture
def csv(tmp_path):
    def csv(cells):
        (tmp_path / "t.csv").write_text("g,y\n" + "".join(f"{cell},1.5\n" for cell in cells))
        return tmp_path / "t.csv"

    return csv


@pytest.mark.parametrize(
    "labels", [["250.1", "250.10"], ["01234", "1234"], ["1e3", "1000"], ["250", "401", "V45"], ["1", "inf"]]
)
def test_quoted_labels_stay_apart_and_any_text_is_one(csv, labels):
    cells = labels * 2
    for data in (csv(f'"{cell}"' for cell in cells), {"g": cells}, pa.table({"g": cells})):
        assert levels(data, "C(g)") == (cells, [])


def test_bare_spellings_of_one_number_are_merged_aloud(csv):
    assert levels(csv(["2019", "2019.0", "7", "7"]), "C(g)") == (
        ["2019", "2019", "7", "7"],
        ["merged_labels"],
    )
    assert levels(csv(['"01"', "1"] * 2), "C(g)") == (["01", "1"] * 2, [])
    assert levels(csv(['"1.0"', '"2.0"', "?"]), "C(g)", missing="drop") == (["1", "2"], [])


@pytest.mark.parametrize("labels", [["North", "north"], ["Inc", "Inc."]])
def test_labels_that_look_alike_are_noted(csv, labels):
    assert levels(csv(labels * 2)) == (labels * 2, ["alike_labels"])


def test_a_level_for_nearly_each_row_is_noted(csv):
    assert levels(csv("abcdd"))[1] == ["many_levels"]
    assert levels(csv("abcabc"))[1] == []
    dated = {"g": pd.date_range("2024-01-01", periods=4)}
    problem = from_formulas(
        "dot(w, X)", [], "w[X]", dated, matrices={"X": {"columns": "g", "intercept": True}}
    )
    assert problem.details["notes"][0].endswith("write days(g)")


TEXTS = pd.Series(["a", None, "b"])
DATES = pd.to_datetime(pd.Series(["2020-01-01", None, "2020-03-01"]))
LONG = [2**53, None, 2**53 + 1]
WITH_A_GAP = {
    "text": (TEXTS, ["a", "b"]),
    "objects": (pd.Series(["a", pd.NA, "b"], dtype=object), ["a", "b"]),
    "nullable text": (TEXTS.convert_dtypes(), ["a", "b"]),
    "nullable categorical": (TEXTS.convert_dtypes().astype("category"), ["a", "b"]),
    "categorical numbers": (pd.Series([1, None, 2]).astype("category"), ["1", "2"]),
    "dates": (DATES.dt.date, ["2020-01-01", "2020-03-01"]),
    "periods": (DATES.dt.to_period("M"), ["2020-01", "2020-03"]),
    "zoned": (DATES.dt.tz_localize("UTC"), ["2020-01-01 00:00:00+00:00", "2020-03-01 00:00:00+00:00"]),
    "long integers": (pd.Series(LONG, dtype="Int64"), [str(2**53), str(2**53 + 1)]),
    "long categorical": (pd.Series(LONG, dtype="Int64").astype("category"), [str(2**53), str(2**53 + 1)]),
}


@pytest.mark.parametrize("kind", WITH_A_GAP)
def test_a_gap_is_never_a_level(tmp_path, kind):
    column, expected = WITH_A_GAP[kind]
    frame = pd.DataFrame({"g": column})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_feather(tmp_path / "t.feather")
    for data in (frame, pa.table(frame), tmp_path / "t.parquet", tmp_path / "t.feather"):
        assert levels(data, "C(g)", missing="drop", missing_values=[-999])[0] == expected
        with pytest.raises(InputError, match=r"row 2, column 'g'.* is a missing value"):
            levels(data, "C(g)", missing_values=[-999])


def test_gaps_in_polars_and_in_lists():
    keys = {"missing": "drop", "missing_values": [-999]}
    frame = pl.DataFrame({"g": ["a", None, "b"]}).cast({"g": pl.Categorical})
    for data in (frame, pa.table(frame), pa.table(frame.cast(pl.String)), {"g": ["a", np.nan, "b"]}):
        assert levels(data, **keys)[0] == ["a", "b"]
    assert levels(pl.DataFrame({"g": LONG}), "C(g)", **keys)[0] == WITH_A_GAP["long integers"][1]


def test_periods_that_pyarrow_has_not_been_told_of():
    notes = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    table = pa.table([[600, 602]], pa.schema([pa.field("g", pa.int64(), metadata=notes)]))
    assert levels(table)[0] == ["2020-01", "2020-03"]


def test_commas_and_indices_in_arff(tmp_path):
    def read(rows):
        (tmp_path / "t.arff").write_text(
            f"@relation r\n@attribute y real\n@attribute g {{x,z,}}\n@data\n{rows}"
        )
        return levels(tmp_path / "t.arff", missing="drop")[0]

    assert read("1,x,\n,2,,z\n3,\n{0 3,1 z,}\n{0,1}\n") == ["x", "z", "z", "x"]
    with pytest.raises(InputError, match=r"line 6 .* no index twice"):
        read("{1 z}\n{0 1,0 2}\n")


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-03-01", "2024-02-28", "2024-03-13T12:00"],
        ["2024/3/1", "2024/2/28", "2024/3/13 12:00"],
        ["01.03.2024", "28.02.2024", "13.03.2024 12:00"],
        ["01/03/2024", "28/02/2024", "13/03/2024 12:00:00"],
        ["3/1/2024", "2/28/2024", "3/13/2024 12:00 PM"],
        ["1-Mar-2024", "28 February 2024", '"Mar 13, 2024 12:00"'],
        ["2024-03-01T00:00Z", "2024-02-28T00:00Z", "2024-03-13T14:00+02:00"],
    ],
)
def test_days_from_each_spelling(csv, cells):
    assert values("days(g)", csv(cells)) == [2, 0, 14.5]
    assert values('days(g, "2024-03-01T00:00Z")', csv(cells)) == [0, -2, 12.5]
    assert values('(g >= "2024-03-01") + 2*("2024-03-01" == g)', csv(cells)) == [3, 0, 1]


def test_typed_dates_and_durations(tmp_path):
    dates = pd.to_datetime(pd.Series(["2024-03-01 00:00", "2024-02-28 00:00", "2024-03-13 12:00"]))
    frame = pd.DataFrame({"end": dates, "start": dates[0], "span": dates - dates[0]})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_csv(tmp_path / "t.csv", index=False)
    for data in (frame, pl.from_pandas(frame), tmp_path / "t.parquet", tmp_path / "t.csv"):
        for formula in ("days(end) - 2", "days(end, start)", "days(span)"):
            assert values(formula, data) == [0, -2, 12.5]
        assert values('(span > "1 day") + (end == "2024-02-28")', data) == [0, 1, 1]
    frame.to_excel(tmp_path / "t.xlsx", columns=["end", "start"], index=False)
    assert values("days(end, start)", tmp_path / "t.xlsx") == [0, -2, 12.5]


def test_a_date_without_a_zone_is_set_against_the_local_clock():
    frame = pd.DataFrame(
        {"g": pd.to_datetime(["2024-03-01 01:00", "2024-02-29 23:00"]).tz_localize("Asia/Tokyo")}
    )
    for data in (frame, pl.from_pandas(frame), pa.table(frame)):
        assert values('g >= "2024-03-01"', data) == [1, 0]


def test_two_samples_count_from_one_date():
    samples = {
        "objective_data": {"g": ["2024-01-01", "2024-01-03"]},
        "constraint_data": {"g": ["2024-01-11"]},
    }
    problem = from_formulas("x*days(g)", "x*days(g)", "x", **samples)
    assert problem.constraints.mean([1.0]) == 10
    assert problem.details["notes"] == ["days(g) counts from 2024-01-01"]


def test_the_order_of_day_and_month_is_never_guessed(csv):
    data = csv(["01/02/2024", "01/03/2024"])
    with pytest.raises(InputError, match=r"row 2 of t\.csv, column 'g'.*two ways; set day_first"):
        values("days(g)", data)
    assert values("days(g)", data, day_first=True) == [0, 29]
    assert values("days(g)", data, day_first=False) == [0, 1]


@pytest.mark.parametrize(
    ("formula", "cells", "words"),
    [
        ("g", ["2024-03-01", "2024-03-02"], r"write days\(g\)"),
        ("days(g)", ["2024-03-01", "2024-02-30"], "row 3 .*'2024-02-30' is neither a date"),
        ("days(g)", ["13/02/2024", "02/14/2024"], "'13/02/2024' is neither a date"),
        ("days(g)", ["2024-03-01", "1 day"], "is a date, but '1 day' is a duration"),
        ("days(g)", ["2024-03-01", "2024-03-02T00:00Z"], "is a date with a time zone"),
        ("days(g)", ["1 Mar 2024 10:00 CST"] * 2, "neither a date"),
        ("days(g)", ["2023", "2024"], "neither a date"),
        ("days(y + 1)", ["2024-03-01"], "takes a column of dates"),
        ('days(g, "soon")', ["2024-03-01"], "'soon' is neither a date"),
        ('g > "soon"', ["2024-03-01"], "unless it is a date"),
        ('g > "2 days"', ["2024-03-01"], "sets a date against a duration"),
        ('g == "2024-03-02"', ["2024-03-01"], "no row has '2024-03-02'"),
    ],
)
def test_what_is_no_date_is_refused(csv, formula, cells, words):
    with pytest.raises(InputError, match=words):
        values(formula, csv(cells), header=True)

"""No row is lost or changed in silence, whatever the format."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from theory.errors import InputError
from verify import from_callables, from_formulas

FILES = Path(__file__).parent / "files"
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
HEAD, TAIL = b"a\n1\n2\n", b"3\n"


def cells(formula, data, **keys):
    return from_formulas(f"({formula})*x", [], "x", data, **keys).objective.per_row([1])[:, 0].tolist()


def zipped(*members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in members:
            archive.writestr(name, HEAD)
    return content.getvalue()


def test_the_rows_after_padding_are_read(whole):
    assert {len(column) for column in whole(FILES / "padded.csv.xz")[0].values()} == {11}


@pytest.mark.parametrize("name", ["damaged.csv.xz", "damaged.csv.bz2"])
def test_a_damaged_second_stream_is_refused(whole, name):
    with pytest.raises(InputError, match="cannot unpack"):
        whole(FILES / name)


@pytest.mark.parametrize("suffix", PACKERS)
def test_every_stream_is_read_or_the_file_is_refused(whole, suffix):
    first, second = PACKERS[suffix](HEAD), PACKERS[suffix](TAIL)
    for padding in (b"", bytes(8), bytes(200_000)):
        assert whole(first + padding + second + padding, f"t.csv.{suffix}")[0] == {"a": [1, 2, 3]}
    for rest in (TAIL, second[:-5], second[1:], second[:3], bytes(4) + TAIL):
        with pytest.raises(InputError, match="cannot unpack"):
            whole(first + rest, f"t.csv.{suffix}")


@pytest.mark.parametrize("suffix", ["bz2", "xz"])
def test_a_packed_format_that_is_read_from_its_end(whole, suffix):
    column = np.random.default_rng(0).normal(size=20_000)
    content = pd.DataFrame({"a": column}).to_parquet()
    packed = PACKERS[suffix](content[:1000]) + PACKERS[suffix](content[1000:])
    assert whole(packed, f"t.parquet.{suffix}")[0] == {"a": column.tolist()}


def test_a_second_array_in_a_npy_file_is_refused(whole):
    np.save(content := io.BytesIO(), np.ones(3))
    with pytest.raises(InputError, match="more than one array"):
        whole(2 * content.getvalue(), "t.npy")


def test_a_field_does_not_replace_an_array_of_its_name(whole):
    np.savez(content := io.BytesIO(), s_a=np.ones(3), s=np.zeros(3, [("a", float)]))
    with pytest.raises(InputError, match="'s_a' is both an array and a structure's field"):
        whole(content.getvalue(), "t.npz")


def test_a_table_named_like_a_licence_is_a_table(whole):
    with pytest.raises(InputError, match=r"holds 'licenses_2020\.csv', 'codebook\.txt'"):
        whole(FILES / "two.zip")


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize("other", ["readme_scores.csv", "license_plates.txt", "index.csv", "t.csv"])
def test_a_zip_member_that_could_be_the_table_is_not_passed_over(whole, other):
    with pytest.raises(InputError, match="must hold one table"):
        whole(zipped("t.csv", other), "t.zip")


def test_the_zip_members_that_were_passed_over_are_noted(whole):
    notes = whole(zipped("LICENSE", "t.csv", "README.txt"), "t.zip")[1]
    assert notes == "t.zip: 't.csv' was read, and not 'LICENSE', 'README.txt'"


@pytest.mark.parametrize("name", ["single.dta", "single.parquet"])
def test_single_precision_files_compare_as_text_would(name):
    assert (sum(cells("a == 0.1", FILES / name)), sum(cells("a <= 0.2", FILES / name))) == (2, 3)


@pytest.mark.parametrize("holder", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_steps_of_single_precision_columns(holder):
    typed = [0.1, 0.7, 2.0**30, -999.9]
    data = holder({"a": np.float32(typed), "b": typed})
    assert cells("a == b", data) == [1, 1, 1, 1]
    assert cells("floor(10*a)", data)[:2] == [1, 7]
    assert cells('a == "0.7"', data) == [0, 1, 0, 0]
    assert cells("a == t", data, parameters={"t": np.float32(0.1)}) == [1, 0, 0, 0]
    assert cells("a", data, missing="drop", missing_values=-999.9) == np.float32(typed[:3]).tolist()
    assert "shortest decimals" in from_formulas("(a > 0)*x", [], "x", data).details["notes"][0]


def test_a_declared_level_is_no_gap(whole):
    assert whole(FILES / "level-na.arff", missing="drop")[0] == {"a": [1, 2, 3], "g": ["EU", "NA", "EU"]}
    assert whole(FILES / "level-na.arff", missing="drop", missing_values="NA")[0]["a"] == [1, 3]


@pytest.mark.parametrize("kind", ["pandas", "polars", "arrow", "parquet", "stata"])
def test_declared_levels_elsewhere(kind, tmp_path):
    levels = ["NA", "none", None, "nan", "EU"]
    frame = pd.DataFrame({"g": pd.Categorical(levels)})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_stata(tmp_path / "t.dta")
    data = {
        "pandas": frame,
        "polars": pl.DataFrame({"g": levels}, {"g": pl.Categorical}),
        "arrow": pa.table(frame),
        "parquet": tmp_path / "t.parquet",
        "stata": tmp_path / "t.dta",
    }[kind]
    assert cells('g == "EU"', data, missing="drop") == [0, 0, 0, 1]


def test_a_repeated_stata_label_costs_no_column_its_labels():
    numbers = pd.read_stata(FILES / "labels.dta", convert_categoricals=False)
    assert cells('g == "m"', FILES / "labels.dta") == (numbers["g"] == 1).tolist()
    matrices = {"X": {"columns": ["C(g)", "C(h)"], "all_levels": True}}
    names = from_formulas("dot(w, X)", [], "w[X]", FILES / "labels.dta", matrices=matrices).variables
    assert names[:2] == ("w[g=f]", "w[g=m]") and len(names) == 2 + numbers["h"].nunique() - 1


def test_arff_with_remarks_tabs_and_spaces(whole):
    assert whole(FILES / "loose.arff")[0] == {"a": [1, 2], "g": ["u", "v"]}
    content = "@relation a b\n@attribute 'a%' real\n@attribute g {'5% up' \"it's\"}\n@data %\n"
    assert whole(content + "1 , '5% up' %,\n2\t\"it's\"\n")[0] == {"a%": [1, 2], "g": ["5% up", "it's"]}
    for row in ("1 '5% up' 3", "1 '5% up' {2}", "1"):
        with pytest.raises(InputError, match=r"cannot read.*line 5"):
            whole(content + row)


def test_gaps_among_dates_and_masked_entries_are_not_values(whole):
    days = np.array(["2024-01-01", "NaT", "2024-01-02"], "datetime64[D]")
    assert whole({"day": days}, missing="drop")[0] == {"day": ["2024-01-01", "2024-01-02"]}
    with pytest.raises(InputError, match="masked entries"):
        from_callables(lambda x, a: a * x[0], None, 1, np.ma.masked_equal([1.0, -9.0], -9))


def test_bytes_that_are_no_text_stay_distinct(whole):
    assert len(set(whole({"g": np.array([b"caf\xe9", b"caf\xe8"])})[0]["g"])) == 2


def test_a_note_says_when_declared_numbers_count_as_labels():
    frame = pd.DataFrame({"batch": pd.Categorical([1, 2, 3, 1]), "site": pd.Categorical(list("abab"))})
    matrices = {"X": {"columns": ["batch", "site"], "intercept": True}}
    [note] = from_formulas("dot(w, X)^2", [], ["w[X]"], frame, matrices=matrices).details["notes"]
    assert "'batch' is declared categorical" in note

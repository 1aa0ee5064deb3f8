"""The field's own formats give the numbers that were written."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from theory.errors import InputError
from verify.inputs.builders import from_formulas
from verify.inputs.tables import lines, packing
from verify.loading import load

FILES = Path(__file__).parent / "files"
CSV = b"x,y\n1.5,2\n2.5,4\n3.5,7\n"
XY = {"x": [1.5, 2.5, 3.5], "y": [2, 4, 7]}


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


PACKED = {
    "t.csv.gz": gzip.compress(CSV),
    "t.bz2": bz2.compress(CSV),
    "t.csv.xz": lzma.compress(CSV),
    "t.zip": zipped({"d/t.csv": CSV, "README.txt": "About", "__MACOSX/d/._t.csv": "?"}),
}


@pytest.mark.parametrize(("name", "column"), [("stata.dta", "x"), ("weka.arff", "x"), ("array.npy", "X_1")])
def test_stored_columns(whole, name, column):
    assert np.mean(whole(FILES / name)[0][column]) == 2.5
    assert whole(gzip.compress((FILES / name).read_bytes()), f"{name}.gz") == whole(FILES / name)
    with pytest.raises(InputError, match="cannot read"):
        whole((FILES / name).read_bytes()[:-10], name)


@pytest.mark.parametrize("name", PACKED)
def test_packed_tables(whole, name, monkeypatch):
    assert whole(PACKED[name], name)[0] == XY
    with pytest.raises(InputError, match="cannot unpack"):
        whole(PACKED[name][:-9], name)
    monkeypatch.setattr(packing, "MAX_UNPACKED_BYTES", len(CSV) - 1)
    with pytest.raises(InputError, match="unpacks to over the limit of 21 bytes"):
        whole(PACKED[name], name)


def test_packing_is_told_from_the_bytes(whole):
    assert whole(CSV, "unpacked.csv.gz")[0] == whole(gzip.compress(CSV), "packed.csv")[0] == XY


def test_a_zip_of_two_tables_is_refused(whole):
    with pytest.raises(InputError, match=r"one table, but holds 'train\.csv', 'test\.csv'"):
        whole(zipped({"train.csv": CSV, "test.csv": CSV}), "t.zip")


@pytest.mark.parametrize("name", ["a9a", "a9a.t", "data.csv"])
def test_libsvm_under_any_name(whole, name):
    expected = {"label": [1, -1, 1], "X_1": [0.5, 0.25, 0.1], "X_2": [1, 0, -0.5], "X_3": [-1, 0.5, 1]}
    assert whole((FILES / "libsvm.txt").read_bytes(), name)[0] == expected


def test_libsvm_from_zero_with_comments_and_an_empty_row(whole):
    columns, _ = whole("# about\n3\n1 qid:7 0:2 2:1e-3 # why\n")
    assert columns == {"label": [3, 1], "X_0": [0, 2], "X_1": [0, 0], "X_2": [0, 0.001]}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("1 1:2 1:3", "row 2: an index occurs twice"),
        ("1 1:2 2:a", "row 2.*'2:a'"),
        ("1,2 1:3", "one label"),
        ("1 99999999:1", "over the limit"),
    ],
)
def test_faults_in_libsvm(whole, line, words):
    with pytest.raises(InputError, match=words):
        whole(f"1 1:1\n{line}\n")


def test_arff_with_text_dates_gaps_and_sparse_rows(whole):
    content = """@RELATION r
        @ATTRIBUTE 'body mass'\tINTEGER
        @attribute site {Oslo,'Zürich West'}
        @attribute day date "yyyy-MM-dd"
        @data
        1.5,'Zürich West',2024-01-01
        ?,Oslo,2024-01-02
        {2 2024-01-03}
    """
    columns, _ = whole(content, missing="drop")
    assert (columns["body mass"], columns["site"]) == ([1.5, 0], ["Zürich West", "Oslo"])


def test_a_labelled_stata_column_is_numbers_and_text(tmp_path):
    pd.DataFrame({"kind": [1, 2, 2]}).to_stata(
        tmp_path / "t.dta", value_labels={"kind": {1: "home", 2: "away"}}
    )
    problem = from_formulas('x*kind*(kind == "away")', "x", "x", tmp_path / "t.dta")
    assert problem.objective.mean([3]).item() == pytest.approx(4)


@pytest.mark.parametrize(
    "build",
    [
        lambda data: pa.concat_tables([pa.table(data).slice(0, 1), pa.table(data).slice(1)]),
        lambda data: pa.record_batch({**data, "b": pa.array(data["b"]).dictionary_encode()}),
        pl.DataFrame,
        lambda data: pl.LazyFrame(data).cast({"b": pl.Categorical}),
    ],
)
def test_arrow_and_polars_tables(whole, build):
    table = build({"a": [1, None, 3, 4], "b": ["u", "v", None, "v"], "c": [True, None, True, False]})
    assert whole(table, missing="drop")[0] == {"a": [1, 4], "b": ["u", "v"], "c": [1, 0]}
    with pytest.raises(InputError, match=r"row 2, column 'a'.*missing"):
        from_formulas("a*x", "x", "x", table)


def test_a_matrix_in_memory_takes_names(whole):
    assert whole(np.transpose([*XY.values()]), columns=["x", "y"])[0] == XY


def test_a_formula_without_a_saved_value_is_not_dropped(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1, 2], [2, "=A3*2"], [3, 6]):
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert from_formulas("a*x", "x", "x", path).rows == 3
    for formula in ("b*x", '(b == "2")*x'):
        with pytest.raises(InputError, match=r"row 3, column 'b': '=A3\*2' is a formula with no saved value"):
            from_formulas(formula, "x", "x", path, missing="drop")


def test_percentages_are_fractions_with_a_note(whole):
    columns, notes = whole(FILES / "percent.csv")
    assert columns["share"] == [0.45, 0.3, 0.15] and "percentages" in notes
    assert whole("a;b\n1,1 %;1\n0;1\n−57%;1\n")[0]["a"] == [0.011, 0, -0.57]


def test_amounts_of_money(whole):
    assert whole('a,b\n$900,1\n"$1,200",1\n-$5,1\n($7),1\n3,1\n')[0]["a"] == [900, 1200, -5, -7, 3]
    assert whole("a;b\n1.200,50 €;1\n3 €;1\n")[0]["a"] == [1200.5, 3]


@pytest.mark.parametrize(
    ("cells", "words"), [("45%\n30", "are in %"), ("$4\n€3", r"are in \$"), ("3\n4%", "no unit")]
)
def test_mixed_units_are_refused(whole, cells, words):
    with pytest.raises(InputError, match=f"row 3.*{words}"):
        whole(f"a\n{cells}\n")


def test_a_long_cell_is_read_up_to_a_stated_limit(whole, monkeypatch):
    content = f"a,b\n1,u\n2,{'v' * 200_000}\n"
    assert whole(content)[0]["a"] == [1, 2]
    monkeypatch.setattr(lines, "MAX_LINE_LENGTH", 100_000)
    with pytest.raises(InputError, match="has a line over the limit"):
        whole(content)


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis"])
def test_a_problem_file_in_another_code_page(tmp_path, encoding):
    text = 'variables = ["Ясно"]\nobjective = "Ясно^2"\nconstraints = ["Ясно"]\n[region]\nЯсно = [0, 1]\n'
    (tmp_path / "problem.toml").write_text(text.replace("Ясно", "чЫЭ"), encoding)
    with pytest.raises(InputError, match=r"not Unicode.*save it as UTF-8"):
        load(tmp_path / "problem.toml")

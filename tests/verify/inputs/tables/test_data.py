"""Data as people save it gives the very same numbers as the clean file, or a message that names the cause."""

import sys

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from theory.errors import InputError
from verify.inputs.builders import from_formulas
from verify.inputs.tables import grid

TABLE = [
    ["id", "body_mass", "site", "height"],
    ["1", "3750", "Zürich", "1.725"],
    ["2", "12800.5", "Oslo", "-0.1"],
    ["3", "950", "Zürich", "1e-05"],
]
FORMULA = 'body_mass*x + height + (site == "Zürich")'
EXPECTED = [[3750, 12800.5, 950], [1.725, -0.1, 1e-5], [1, 0, 1]]


def text(delimiter=",", cell=str, header=None, end="\n"):
    lines = [header or TABLE[0], *([cell(value) for value in row] for row in TABLE[1:])]
    return "".join(delimiter.join(line) + end for line in lines)


def comma(value):
    return value.replace(".", ",")


def columns(problem):
    return [column.tolist() for column in problem.objective.data.values()]


@pytest.fixture
def read(tmp_path):
    def read(content, formula=FORMULA, **keys):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return from_formulas(formula, "x", "x", path, **keys)

    return read


DRESSES = {
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "two encodings": text().encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed accents": text().replace("ü", "u\u0308", 1),
    "crlf": text(end="\r\n"),
    "cr": text(end="\r").rstrip(),
    "tabs": text("\t"),
    "bars": text(" | "),
    "spaces": text("   "),
    "decimal commas": text(";", comma),
    "quoted decimal commas": text(",", lambda value: f'"{comma(value)}"'),
    "thousands commas": text().replace("3750", '"3,750"').replace("12800.5", '"12,800.5"'),
    "thousands spaces": text(";", comma).replace("12800", "12\u202f800"),
    "Excel's hint": "sep=;\n" + text(";"),
    "title": '"Field" notes, 2024\nRows,3\n\n' + text(),
    "title as wide as the table": "Survey;;;\n;;;\n" + text(";", comma),
    "two header rows": "who,size,,\n" + text(),
    "blank rows": "\n" + text().replace("\n2", "\n\n,,,\n  \n2") + ",,,\n\x1a",
    "padded": text(" , ", lambda value: f"\t{value}\xa0"),
    "padded and quoted": text(" , ", lambda value: f'"{value}"'),
    "trailing delimiter": text(end=",\n"),
    "unnamed index": text(header=["", *TABLE[0][1:]]),
    "minus sign": text().replace("-0.1", "−0.1").replace("1e-05", "1D-5"),
    "other names": text(header=["# ID", "Body Mass (g)", " SITE", "Height [m]"]),
    "line break in a cell": text().replace("\n2,", '\n"two,\nlines",'),
    "gaps in an unused column": text().replace("\n2,", "\nNA,"),
}


@pytest.mark.parametrize("dress", DRESSES)
def test_dress_changes_neither_the_numbers_nor_the_hash(read, dress):
    problem = read(DRESSES[dress])
    assert columns(problem) == EXPECTED
    assert problem.details["data_hash"] == read(text()).details["data_hash"]


def test_a_changed_value_changes_the_hash(read):
    assert read(text()).details["data_hash"] != read(text().replace("950", "951")).details["data_hash"]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from([str, comma]))
def test_every_double_survives_the_round_trip(tmp_path_factory, values, mark):
    path = tmp_path_factory.getbasetemp() / "doubles.csv"
    path.write_text("a;b\n" + "".join(f"{mark(repr(value))};{mark('0.5')}\n" for value in values))
    assert columns(from_formulas("a*x", "x", "x", path)) == [values]


@pytest.mark.parametrize(
    ("content", "words", "key", "values"),
    [
        ("a;b\n1.234;1\n", "row 2, column 'a': '1.234' can be read in two ways", {"decimal": ","}, [1234]),
        ("a;b\n1,234;1\n", "two ways", {"decimal": ","}, [1.234]),
        ('a,b\n"1,234",1\n', "two ways", {"decimal": "."}, [1234]),
        ("a\tb\n950\t1\n1.200\t1\n", "row 3.*two ways", {"decimal": ","}, [950, 1200]),
        ("a;b\n1,5;1\n2.345;1\n", "row 3.*two ways", {"decimal": ","}, [1.5, 2345]),
        ("a\n1\nno answer\n", "row 3.*not a number", {"missing_values": "no answer", "missing": "drop"}, [1]),
        ("a,b\n1,1\n,1\n", "row 3, column 'a': the empty cell is a missing", {"missing": "drop"}, [1]),
        ("a:b\n1:2\n", "unknown name 'a'", {"delimiter": ":"}, [1]),
        ("a,b\nunit,unit\n,\na,b\n1,2\n", "row 2", {"header_row": 4}, [1]),
    ],
)
def test_a_message_names_the_cause_and_a_key_settles_it(read, content, words, key, values):
    with pytest.raises(InputError, match=words):
        read(content, "a*x")
    assert columns(read(content, "a*x", **key)) == [values]


def test_another_code_page_is_settled_by_its_key(read):
    content = "рост\n2\n".encode("cp1251")
    with pytest.raises(InputError, match="set encoding"):
        read(content, "рост*x")
    assert columns(read(content, "рост*x", encoding="windows-1251")) == [[2]]


def test_one_column_with_decimal_commas_is_not_split(read):
    assert columns(read("a\n1,5\n2,25\n", "a*x")) == [[1.5, 2.25]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (bytes(range(256)), "not a text file"),
        ("1,2\n3,4\n", "has no header"),
        (",".join(TABLE[0]), "no rows of data"),
        (text().replace("12800.5", "12800,5"), "row 3: 5 cells under a header of 4"),
        (text().replace(",Oslo", ""), "row 3: 3 cells under a header of 4"),
        (text().replace("\n2,", '\n"2,').replace("\n3,", '\n"3",'), "row 3: a quote is out of place"),
        (text() + "Total,17500.5,x,1.6\n", "row 5: 'Total' looks like a summary"),
        (text().replace("950", "9_50"), "row 4, column 'body_mass': '9_50' is not a number"),
        (text().replace("950", "95%"), "not a number"),
        (text().replace("950", "-inf"), "is not finite"),
        (text().replace("950", "1e999"), "too large"),
        (text(";").replace("950", "9,5"), "'9,5' does not fit the decimal point"),
        (text().replace("Zürich", "Bern"), "no row has 'Zürich'.*the values found are 'Bern', 'Oslo'"),
        (text().replace("Oslo", "ZÜRICH"), "holds both 'Zürich' and 'ZÜRICH'"),
        (text().replace("Oslo", "Zürich."), "holds both"),
        (text().replace("Oslo", "None"), "may be a value or a missing one"),
        (text().replace("id", "height"), "'height' fits 2 columns"),
        (text(header=["Height (m)", "body_mass", "site", "Height (cm)"]), "fits 2 columns"),
        (text().replace("height", "heigth"), "did you mean 'heigth'"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_rows_keep_their_numbers_and_marks_across_blocks(read, monkeypatch):
    monkeypatch.setattr(grid, "BLOCK_ROWS", 2)
    content = "title\n\na;b\n1;u\n2;u\n\n3;v\nNA;u\n4,5;\n5,5;u\n"
    problem = read(content, 'a*x + (b == "u")', missing="drop")
    assert (columns(problem), problem.details["dropped_rows"]) == ([[1, 2, 3, 5.5], [1, 1, 0, 1]], 2)
    assert problem.details["notes"] == [
        "data.csv: the header is row 3",
        "data.csv: read with decimal commas",
        "data.csv: 1 blank row skipped",
    ]
    with pytest.raises(InputError, match=r"row 11, column 'a': '6.5' does not fit the decimal comma"):
        read(content + "6.5;u\n", "a*x", missing="drop")


def test_markers_of_missing_values(read):
    content = "a,b\n1,NA\n-999.0,EU\n3,EU\n"
    assert columns(read(content, 'x*(b == "NA")')) == [[1, 0, 0]]
    assert columns(read(content, 'a*(b == "EU")', missing="drop", missing_values=[-999])) == [[1, 3], [0, 1]]


def frame():
    return pd.DataFrame(
        {"body_mass": EXPECTED[0], "site": [row[2] for row in TABLE[1:]], "height": EXPECTED[1]}
    )


def arrays(kind=str):
    return {
        name: np.array(list(column), kind if name == "site" else float) for name, column in frame().items()
    }


WRITERS = {
    "title.xlsx": lambda path: frame().to_excel(path, startrow=2, startcol=1),
    "plain.parquet": lambda path: frame().astype({"site": "category"}).to_parquet(path),
    "plain.npz": lambda path: np.savez(path, **arrays()),
    "records.npz": lambda path: np.savez(
        path, table=np.rec.fromarrays(arrays().values(), names=list(arrays()))
    ),
    "chars.mat": lambda path: scipy.io.savemat(path, arrays()),
    "struct.mat": lambda path: scipy.io.savemat(path, {"table": arrays(object)}, oned_as="column"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_other_formats_give_the_same_data(read, tmp_path, name):
    WRITERS[name](tmp_path / name)
    problem = from_formulas(FORMULA, "x", "x", tmp_path / name)
    assert (columns(problem), problem.details["data_hash"]) == (EXPECTED, read(text()).details["data_hash"])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:150])
    with pytest.raises(InputError, match="cannot read"):
        from_formulas(FORMULA, "x", "x", tmp_path / name)


def test_two_sheets_that_fit_need_a_choice(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"note": ["about"]}).to_excel(book, sheet_name="Notes")
        frame()[::-1].to_excel(book, sheet_name="2023")
        frame().to_excel(book, sheet_name="2024")
    with pytest.raises(InputError, match="any of '2023', '2024'; set sheet"):
        from_formulas(FORMULA, "x", "x", path)
    assert columns(from_formulas(FORMULA, "x", "x", path, sheet=2024)) == EXPECTED


def test_an_npz_file_is_never_unpickled(tmp_path):
    np.savez(tmp_path / "objects.npz", **arrays(object))
    with pytest.raises(InputError, match="cannot read"):
        from_formulas(FORMULA, "x", "x", tmp_path / "objects.npz")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    frame().to_excel(tmp_path / "book.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="extra 'formats'"):
        from_formulas(FORMULA, "x", "x", tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    "column",
    [
        [1, None, 3],
        np.ma.array([1, 2, 3], mask=[0, 1, 0]),
        pd.array([1, None, 3], dtype="Int64"),
        pd.array(["1", None, "3"], dtype="string"),
    ],
)
def test_missing_values_in_memory(column):
    with pytest.raises(InputError, match=r"row 2, column 'a'.* missing"):
        from_formulas("a*x", "x", "x", {"a": column})
    assert columns(from_formulas("a*x", "x", "x", {"a": column}, missing="drop")) == [[1, 3]]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"a": [1, 2], "b": [1]}, "'a' has 2 rows but 'b' has 1"),
        ({"a": [1j], "b": [1]}, "not a number"),
        ({"a": np.array(["2024-01-01"], "datetime64[ns]"), "b": [1]}, "not a number"),
        (np.ones((3, 2)), "arrays by name"),
    ],
)
def test_arrays_that_are_not_columns_of_numbers(data, words):
    with pytest.raises(InputError, match=words):
        from_formulas("a*x + b", "x", "x", data)

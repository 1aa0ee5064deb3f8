"""No row of data is taken for names, and no row of names or comment for data."""

from pathlib import Path

import pytest

from theory.errors import InputError
from verify import init
from verify.inputs.builders import from_formulas
from verify.loading import load

FILES = Path(__file__).parent / "files"
XY = {"x": [1.5, 2.5, 3.5], "y": [2, 4, 7]}
NUMBERED = {"X_1": XY["x"], "X_2": XY["y"]}
ROWS = "1.5 2\n2.5 4\n3.5 7\n"
COMMAS = ROWS.replace(" ", ",")

NAMED = {
    "aligned": "   x    y\n 1.5    2\n 2.5\t4  \n\t3.5 \t 7\n",
    "uneven tabs": "x\ty\n1.5\t2\n2.5\t\t4\n3.5\t7\n",
    "header behind #, commas": "# x,y\n" + COMMAS,
    "header behind #, tabs": "#\tx\ty\n" + ROWS.replace(" ", "\t"),
    "header behind #, another delimiter": "# x y\n" + COMMAS,
    "header under comments": "# made today\n#x y\n#\n" + ROWS,
    "comment as wide as the table": "# one, two\nx,y\n" + COMMAS,
    "more comments than the preview": "# note\n" * 400 + "x,y\n" + COMMAS,
    "comments among the rows": "x,y\n1.5,2\n# later, by hand\n#9,9\n2.5,4\n3.5,7\n# end\n",
    "comment after a row": "x y\n1.5 2 # first\n2.5 4\n3.5 7\n",
    "numbers in a title": "2024,3\nx,y\n" + COMMAS,
    "row names, commas": '"x","y"\n"a",1.5,2\n"b",2.5,4\n"c",3.5,7\n',
    "row names, padded": '"x" "y" \n"1" 1.5 2 \n"2" 2.5 4 \n"3" 3.5 7 \n',
    "row names, no quotes": "x\ty\ngeneA\t1.5\t2\ngeneB\t2.5\t4\ngeneC\t3.5\t7\n",
}


@pytest.mark.parametrize("wanted", [(), ("x",)], ids=["as init", "as a formula"])
@pytest.mark.parametrize("case", [*NAMED, "comments.csv", "savetxt.txt", "r-table.txt"])
def test_the_names_are_found(whole, case, wanted):
    assert whole(NAMED.get(case, FILES / case), wanted=wanted)[0] == XY


@pytest.mark.parametrize(
    ("name", "column", "values"), [("text", "X_4", [9, 4, 7, 3]), ("numbers", "X_3", [9, 4, 7])]
)
def test_a_headerless_file_keeps_its_first_row(whole, tmp_path, name, column, values):
    path = FILES / f"headerless-{name}.csv"
    assert whole(path, header=False)[0][column] == values
    for formula in (f"{column}*x", "`9`*x"):
        with pytest.raises(InputError, match=r"has no header.*set header = false"):
            from_formulas(formula, "x", "x", path)
    assert init.main([str(path), "--out", str(tmp_path / "fit.toml")]) == 0
    assert "\nheader = false\n" in (tmp_path / "fit.toml").read_text()
    assert load(tmp_path / "fit.toml").rows == len(values)


@pytest.mark.parametrize(
    "content",
    [
        "ADT1 0.58 0.61\nATP2 0.43 0.67\nKLM9 0.64 0.62\n",
        "red,round\nred,flat\nblue,round\n",
        "?,1.5\n3,2.5\n4,1\n",
        "1,2\n3,4\nNA,NA\n5,6\n",
        "0,1,2\n3,4,5\n",
        "M,about 5,9\nF,7,4\nM,2,7\n",
        "# Source: survey\n1 2\n3 4\n",
        "5more,1\n2,7\n3,4\n5more,2\n",
        "2024-01-01,45%\n2024-01-02,50%\n",
        "# written by a program on Monday\n1 2\n3 4\n",
        "Title\n1,2,5\n3,4,5\n",
    ],
)
def test_data_in_the_first_row_is_noticed(whole, content):
    with pytest.raises(InputError, match="has no header"):
        whole(content)


def test_columns_names_a_table(whole):
    assert whole(ROWS, header=False)[0] == NUMBERED
    assert whole("Survey,,\n1,2,3\n4,5,6\n", header=False)[0]["X_1"] == [1, 4]
    assert whole("# a b\n" + ROWS, header=False, columns=["x", "y"])[0] == XY
    assert (
        whole(COMMAS, columns=["x", "y"])[0]
        == whole("a b\n" + ROWS, header=True, columns=["x", "y"])[0]
        == XY
    )


def test_spaces_and_tabs_with_quoted_text(whole):
    content = '18.0   8  307.0\t"chevrolet, malibu"\n15.0   4   97.5\t"buick 320"\n'
    expected = {"X_1": [18, 15], "X_2": [8, 4], "X_3": [307, 97.5], "X_4": ["chevrolet, malibu", "buick 320"]}
    assert whole(content, header=False)[0] == expected


@pytest.mark.parametrize(
    ("content", "keys", "expected", "note"),
    [
        ("land,2019,2020\nA,1500,2100\nB,1,2\n", {}, {"2019": [1500, 1]}, "taken for names"),
        ("drug,10,5\nA,9,3\nB,12,4\n", {"wanted": ["10"]}, {"10": [9, 12]}, "taken for names"),
        ("0,1,2\n0.5,3,1\n", {"header": True}, {"0": [0.5]}, ""),
        ("kind,true\nu,1\nv,0\n", {}, {"true": [1, 0]}, ""),
        ("5.1,trace\n4.9,2\n4.7,3\n", {}, {"trace": [2, 3]}, "taken for names"),
        ("5%,95%\n1,2\n3,4\n", {}, {"95%": [2, 4]}, ""),
        ("a,b,\n1,2,u\n3,4,v\n", {}, {"a": [1, 3]}, ""),
        ("#,v\n1,2\n2,5\n", {}, {"#": [1, 2], "v": [2, 5]}, ""),
        ("# of rooms,v\n1,2\n2,5\n", {}, {"# of rooms": [1, 2]}, ""),
        ("rank,v\n#1,2\n#2,5\n", {}, {"v": [2, 5]}, ""),
        ("tag,v\nu,1\n#w,2\nz,3\n", {}, {"v": [1, 2, 3]}, "row 3 begins with #"),
        ("a,v\n1,1\n#N/A,2\n3,3\n", {"missing": "drop"}, {"v": [1, 3]}, ""),
        ("at\tv\n1 2\t3\n4 5\t6\n", {}, {"at": ["1 2", "4 5"]}, ""),
        ("name\nAda King\nBob Ross\n", {"wanted": ["name"]}, {"name": ["Ada King", "Bob Ross"]}, ""),
    ],
)
def test_unusual_names_and_cells_stay_what_they_are(whole, content, keys, expected, note):
    columns, notes = whole(content, **keys)
    assert {name: columns[name] for name in expected} == expected
    assert note in notes


@pytest.mark.parametrize(
    ("source", "keys", "words"),
    [
        (FILES / "savetxt-short-header.txt", {}, r"2 names \('x', 'y'\) over 3 columns"),
        (FILES / "savetxt-short-header.txt", {"wanted": ["x"]}, "2 names.*over 3 columns"),
        ("x y\n1.5 2 9\n2.5 4 9\n", {"delimiter": " "}, "3 cells under a header of 2"),
        ("x,y\n1,5,2\n2,5,4\n", {"wanted": ["x"]}, "3 cells under a header of 2"),
        ("0,1,2\n0.5,3,1\n", {}, "may be names or data"),
        (ROWS, {"columns": ["x"]}, "lists 1 names, but data.txt has 2"),
        ("a b\n" + ROWS, {"columns": ["x", "y"]}, "has names in row 1"),
        (ROWS, {"header": False, "header_row": 1}, "keep one"),
    ],
)
def test_a_header_that_does_not_fit_is_refused(whole, source, keys, words):
    with pytest.raises(InputError, match=words):
        whole(source, **keys)

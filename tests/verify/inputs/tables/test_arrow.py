"""PyArrow's reader gives the same bits, notes and messages as the csv module."""

import random
import sys

import numpy as np
import pytest

from theory.errors import InputError
from verify.inputs.tables import delimited, grid, lines

ODD_CELLS = [
    *(
        "",
        " ",
        "NA",
        "nan",
        "inf",
        "1e999",
        "+.5",
        "5.",
        " 7 ",
        "1_0",
        "0x10",
        "1D3",
        "−2",
        "TRUE",
        "45%",
        "1e",
        "٣",
    ),
    *(
        '"3"',
        ' "3"',
        '"3" ',
        '"3"4',
        '3"',
        '"1,5"',
        '"a""b"',
        '"a\nb"',
        '"',
        "#",
        "# c",
        "Total",
        "1\t",
        "\xa0",
        "\0",
    ),
]


@pytest.fixture
def stretches(monkeypatch):
    """Sends even tiny files to PyArrow, and collects whether it took each stretch."""
    taken, clean_columns = [], lines.clean_columns

    def watched(*arguments):
        columns = clean_columns(*arguments)
        taken.append(columns is not None)
        return columns

    monkeypatch.setattr(grid, "BLOCK_ROWS", 3)
    monkeypatch.setattr(delimited, "WORTH_ARROW", 0)
    monkeypatch.setattr(lines, "clean_columns", watched)
    return taken


def test_every_number_is_rounded_as_python_rounds_it(whole, stretches):
    doubles = np.random.default_rng(0).integers(0, 0x7FF0 << 48, 2000).view(float).tolist()
    halfway = [
        "9007199254740993",
        "9007199254740993.0000000001",
        "2.4703282292062327e-324",
        "2.4703282292062328e-324",
    ]
    cells = [*map(repr, doubles), *(f"{-value:.30e}" for value in doubles), *halfway]
    assert whole("a,b\n" + "".join(f'{cell},"u"\r\n' for cell in cells))[0]["a"] == list(map(float, cells))
    assert stretches and all(stretches)


def test_without_pyarrow_the_csv_module_reads_it(whole, stretches, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.csv", None)
    assert whole("a\n" + "1\n2\n" * 5)[0]["a"] == [1, 2] * 5
    assert stretches == [False]


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_odd_cells_and_rows_give_the_same_outcome(whole, stretches, monkeypatch, delimiter):
    def outcome(content, worth):
        monkeypatch.setattr(delimited, "WORTH_ARROW", worth)
        try:
            return whole(content, missing="drop", delimiter=delimiter)
        except InputError as error:
            return str(error)

    monkeypatch.setattr(lines, "STRETCH", 20)
    generator = random.Random(0)
    for cell in ODD_CELLS:
        for place in (slice(0, 1), slice(1, 2), slice(0, 3)):
            rows = [[f"{generator.random():.2f}", generator.choice("uv"), "1"] for _ in range(10)]
            rows[generator.choice([6, 9])][place] = [cell]
            content = "\n".join(delimiter.join(row) for row in [["a", "b", "c"], *rows])
            assert outcome(content, worth=0) == outcome(content, worth=10**9), repr(content)
    assert True in stretches and False in stretches

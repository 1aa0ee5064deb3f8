import gzip
import tomllib

import numpy as np
import pytest
from scipy.stats import zscore

from verify import init
from verify.loading import load
from verify.smoothness.check import check_on_region

TABLES = {
    "plain": "id,a,group,b\n1,1,u,2\n2,2,v,5\n3,4,u,6\n",
    "dressed": "Survey\n\nA (cm);group;b\n1,0;u;2\n2,0;v;5\nNA;v;9\n4,0;u;6\n",
    "awkward names": 'w0,"say ""hi""\\ {x}",target\n1,"a\nb",2\n2,c,5\n4,c,6\n',
}


@pytest.mark.parametrize("table", TABLES)
def test_the_starter_is_a_regression_on_the_columns(tmp_path, table):
    (tmp_path / "my data.csv").write_text(TABLES[table])
    assert init.main([str(tmp_path / "my data.csv")]) == 0
    problem = load(tmp_path / "my data.toml")
    check_on_region(problem)
    correlation = np.corrcoef([1, 2, 4], [2, 5, 6])[0, 1]
    assert problem.objective.mean([0, correlation]).item() == pytest.approx(1 - correlation**2)


def test_one_column_and_another_folder(tmp_path):
    np.savez(tmp_path / "data.npz", pi=[1, 5, 2])
    assert init.main([str(tmp_path / "data.npz"), "--out", str(tmp_path / "new" / "fit.toml")]) == 0
    assert load(tmp_path / "new" / "fit.toml").rows == 3


def test_a_file_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "data.csv").write_text(TABLES["plain"])
    (tmp_path / "data.toml").write_text("mine")
    assert init.main([str(tmp_path / "data.csv")]) == 2
    assert (tmp_path / "data.toml").read_text() == "mine" and "--out" in capsys.readouterr().err


def test_an_ambiguous_file_is_settled_by_an_option(tmp_path, capsys):
    (path := tmp_path / "data.csv").write_text("a;b\n1,250;3\n2,500;7\n")
    assert init.main([str(path)]) == 2
    assert "--decimal" in capsys.readouterr().err and not (tmp_path / "data.toml").exists()
    assert init.main([str(path), "--decimal", ","]) == 0
    assert [1.25, 2.5] in [column.tolist() for column in load(tmp_path / "data.toml").objective.data.values()]


def test_a_table_without_numbers(tmp_path, capsys):
    (tmp_path / "data.csv").write_text("a,b\nu,v\n")
    assert init.main([str(tmp_path / "data.csv")]) == 2
    assert "no column of numbers" in capsys.readouterr().err


def test_a_wide_table_gets_a_vector_of_weights(tmp_path):
    generator = np.random.default_rng(0)
    features, group = generator.normal(size=(40, 9)), generator.integers(3, size=40)
    target = features.sum(axis=1) + group
    rows = [[row, *features[row], "uvw"[group[row]], target[row]] for row in range(40)]
    names = ["id", *(f"f{number}" for number in range(8)), "X", "group", "cost (€)"]
    text = "".join(",".join(map(str, row)) + "\n" for row in [names, *rows])
    (tmp_path / "wide.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert init.main([str(tmp_path / "wide.csv.gz")]) == 0
    keys = tomllib.loads((tmp_path / "wide.toml").read_text("utf-8"))
    assert keys["matrices"]["X_"]["columns"] == ["f*", "X", "group"] and "region" not in keys
    design = np.column_stack([np.ones(40), zscore(features), group == 1, group == 2])
    weights = generator.normal(size=12)
    expected = np.mean((design @ weights - zscore(target)) ** 2) + 0.01 * weights @ weights
    assert load(tmp_path / "wide.toml").objective.mean(weights).item() == pytest.approx(expected)


@pytest.mark.parametrize(("flag", "rows"), [("--header", 3), ("--no-header", 4)])
def test_a_first_row_in_doubt_is_settled_by_an_option(tmp_path, capsys, flag, rows):
    (path := tmp_path / "data.csv").write_text("0,1,2\n5,4,1\n2,7,4\n9,1,1\n")
    assert init.main([str(path)]) == 2
    assert flag in capsys.readouterr().err
    assert init.main([str(path), flag]) == 0
    assert load(tmp_path / "data.toml").rows == rows

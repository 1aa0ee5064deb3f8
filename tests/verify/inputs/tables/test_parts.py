"""One table from a folder, a pattern or a list of files, and from Arrow's and Dask's lazy tables."""

import pandas as pd
import pyarrow.dataset
import pytest

from theory.errors import InputError
from verify import from_formulas, load
from verify.inputs.starter import starter

FRAME = pd.DataFrame({"site": ["n/w", "n/w", "s", "s"], "x": [0.0, 1, 2, 3], "y": [1.0, 3, 4, 8]})
FORMULA, EXPECTED = 'y + 10*x + 100*(site == "s")', [1, 13, 124, 138]
WRITERS = {"parquet": "to_parquet", "feather": "to_feather", "csv": "to_csv", "csv.gz": "to_csv"}


def values(data, formula=FORMULA, **keys):
    return from_formulas(f"a*({formula})", [], "a", data, **keys).objective.per_row([1.0]).ravel().tolist()


def write(folder, suffix, **frames):
    for name, frame in frames.items():
        options = {"index": False} if "csv" in suffix else {}
        getattr(frame.reset_index(drop=True), WRITERS[suffix])(folder / f"{name}.{suffix}", **options)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_folder_a_pattern_and_a_list(tmp_path, suffix):
    write(tmp_path, suffix, b=FRAME[2:][["y", "x", "site"]], a=FRAME[:2], empty=FRAME[:0][["x"]])
    for name, text in {"_SUCCESS": "ok", f".a.{suffix}": "crc", "README.md": "x", f"c.{suffix}": ""}.items():
        (tmp_path / name).write_text(text)
    assert values(tmp_path) == values(f"{tmp_path}/*.{suffix}") == EXPECTED
    assert values([tmp_path / f"b.{suffix}", tmp_path / f"a.{suffix}"]) == EXPECTED[2:] + EXPECTED[:2]


def test_folders_named_key_and_value_give_columns(tmp_path):
    folder = tmp_path / "rate=2" / "t[1].parquet"
    FRAME.assign(year=2020).to_parquet(folder, partition_cols=["year", "site"])
    dataset = pyarrow.dataset.dataset(folder, partitioning="hive")
    for data in (folder, f"{folder}/**/*.parquet", dataset):
        assert values(data, f"{FORMULA} + year - 2020") == EXPECTED
    assert 'site                     text: "n/w", "s"' in starter(folder, tmp_path, {}).text
    with pytest.raises(InputError, match="unknown name 'rate'"):
        values(folder, "rate")


def test_a_partition_without_a_value_is_a_gap(tmp_path):
    FRAME.assign(site=["n", None, "s", "s"]).to_parquet(tmp_path / "t", partition_cols=["site"])
    assert values(tmp_path / "t", missing="drop") == [1, 124, 138]


def test_a_dask_frame():
    dask = pytest.importorskip("dask.dataframe")
    assert values(dask.from_pandas(FRAME, npartitions=2)) == EXPECTED


def test_a_problem_file_lists_its_files_beside_itself(tmp_path):
    write(tmp_path, "csv", a=FRAME[:2], b=FRAME[2:])
    (tmp_path / "p.toml").write_text('variables = "a"\nobjective = "a*(y - mean(y))"\ndata = ["a.csv", "b*"]')
    assert load(tmp_path / "p.toml").objective.per_row([1.0]).ravel().tolist() == [-3, -1, 0, 4]


@pytest.mark.parametrize(
    ("suffix", "second", "words"),
    [
        ("parquet", FRAME.drop(columns="x"), r"b\.parquet has other columns than .*a\.parquet: it lacks 'x'"),
        ("csv", FRAME.assign(z=1), r"b\.csv has other columns .* also has 'z'"),
        ("feather", FRAME.astype({"x": str}), r"b\.feather stores the column 'x' as text, but .* as numbers"),
        ("csv", FRAME.assign(x=[1, 2, "many", 4]), r"b\.csv, row 4, column 'x'"),
        ("parquet", FRAME.assign(y=[1, 0, 1, 1]), r"not finite in row 2 of .*b\.parquet"),
    ],
)
def test_the_file_at_fault_is_named(tmp_path, suffix, second, words):
    write(tmp_path, suffix, a=FRAME, b=second)
    with pytest.raises(InputError, match=words):
        values(tmp_path, "x/y")


@pytest.mark.parametrize("suffix", ["parquet", "feather", "csv.gz"])
def test_a_damaged_file_is_named(tmp_path, suffix):
    write(tmp_path, suffix, a=FRAME, b=FRAME)
    damaged = tmp_path / f"b.{suffix}"
    damaged.write_bytes(damaged.read_bytes()[:-20])
    for data in [tmp_path, pyarrow.dataset.dataset(tmp_path)] if suffix == "parquet" else [tmp_path]:
        with pytest.raises(InputError, match=rf"cannot (read|unpack) .*b\.{suffix}"):
            values(data)


def test_sources_that_give_no_table(tmp_path):
    (tmp_path / "none").mkdir()
    (tmp_path / "loop").mkdir()
    (tmp_path / "loop" / "again").symlink_to(tmp_path / "loop")
    for name, labels in {"a.dta": "mf", "b.dta": "fm"}.items():
        pd.DataFrame({"g": pd.Categorical(["m", "f"], list(labels))}).to_stata(tmp_path / name)
    write(tmp_path, "csv", a=FRAME, empty=FRAME[:0])
    FRAME.to_csv(tmp_path / "b.csv", sep=";", index=False)
    for names, words in [
        (["none"], "no data file in"),
        (["loop"], "a link to a folder that holds it"),
        (["*.dta"], r"b\.dta has other value labels"),
        (["*.parquet"], "no data file in"),
        (["a.csv", "z.csv"], "there is no file"),
        (["a.csv", "*.csv"], r"a\.csv is listed twice"),
        (["empty.csv"], "no rows of data"),
        (["a.csv", "b.csv"], r"b\.csv has another delimiter"),
    ]:
        with pytest.raises(InputError, match=words):
            values([tmp_path / name for name in names])

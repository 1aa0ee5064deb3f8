"""A streamed table gives the problem that the same rows give in memory."""

import os
import pickle

import numpy as np
import pytest

from theory.errors import InputError
from verify import solve
from verify.inputs.builders import from_formulas
from verify.inputs.tables import first_pass, pieces


def both(data, objective, variables=("u", "v"), constraints=None, **keys):
    streamed = from_formulas(objective, constraints, list(variables), data, **keys)
    held = from_formulas(objective, constraints, list(variables), data, stream=False, **keys)
    assert streamed.is_streamed and not held.is_streamed
    return streamed, held


def assert_same_means(streamed, held):
    assert (streamed.rows, streamed.variables) == (held.rows, held.variables)
    x = np.linspace(0.3, 0.6, held.n)
    for ours, theirs in ((streamed.objective, held.objective), (streamed.constraints, held.constraints)):
        for order in range(3):
            assert ours.mean(x, order) == pytest.approx(theirs.mean(x, order), rel=1e-11, abs=1e-13)


@pytest.mark.parametrize(
    ("objective", "passes"),
    [
        ("(u*(a - mean(a))/std(a) + v*max(b) - min(dose))^2", 1),
        ('(u*(site == "north")/mean(site == "north") + v*std(kind != "oak") - y)^2', 1),
        ('(u*days(date) + v*(date >= "2024-03-01") - mean(days(date)))^2', 1),
        ("(u*mean(a*b) + v*std(exp(a)) + mean(a > 1) - y)^2", 2),
        ("(u*mean((a - mean(a*b))^2) + v - y)^2", 3),
        ("(u*floor(b/3) + v*(a + 10 < b) + (-1)^dose*sign(a))^2", 1),
        ("(where(dose > 0, log(dose)*u, v) - y)^2 + dose*log(dose*u)", 1),
        ("(v*dose^u - y)^2", 1),
    ],
)
def test_formulas_are_about_the_whole_table(frame, save, objective, passes):
    streamed, held = both(save(frame), objective)
    assert len(streamed.passes) == passes
    assert_same_means(streamed, held)


def test_a_matrix_has_the_levels_and_deviations_of_the_whole_table(frame, save):
    frame.loc[5999, "kind"] = "yew"
    matrix = {
        "columns": ["a", "kind", "site", "C(dose)", "b*kind", "b^2"],
        "intercept": True,
        "standardise": True,
    }
    streamed, held = both(save(frame), "softplus(dot(w, X)) - y*dot(w, X)", ["w[X]"], matrices={"X": matrix})
    assert "w[kind=yew]" in streamed.variables and len(streamed.passes) == 3
    assert streamed.details["standardised"] == held.details["standardised"]
    assert_same_means(streamed, held)


def test_many_rare_levels_are_stored_sparsely(frame, save, monkeypatch):
    monkeypatch.setattr("verify.inputs.tables.streaming.TYPICAL_ROWS", 1024)
    frame["shop"] = [f"shop {number % 40}" for number in range(len(frame))]
    matrices = {"X": {"columns": ["a", "shop"]}}
    streamed, held = both(save(frame), "softplus(dot(w, X)) - y*dot(w, X)", ["w[X]"], matrices=matrices)
    assert streamed.objective.design.stored[0].sparse is not None
    assert_same_means(streamed, held)


def test_variances_are_those_of_all_rows(frame, save, logistic):
    keys = logistic | {"constraints": [logistic["constraints"], "y*score - 0.1"]}
    streamed, held = both(save(frame), **keys)
    x = np.linspace(-0.5, 0.5, held.n)
    for name in ("variance", "jacobian_variance", "hessian_variance"):
        ours, theirs = (getattr(each.constraints, name)(x) for each in (streamed, held))
        assert ours == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("size", [10, 1024, 4000])
@pytest.mark.parametrize("seed", [None, 0, 5])
def test_a_seed_gives_the_samples_that_it_gives_in_memory(frame, save, seed, size):
    streamed, held = (
        each if seed is None else each.shuffled(seed) for each in both(save(frame), "(u*a + v - b)^2")
    )
    assert streamed.prefix(size).is_streamed == (size > 1024)
    assert_same_means(streamed.prefix(size), held.prefix(size))


def test_dropped_rows_are_in_no_statistic_and_no_sample(frame, save):
    frame.loc[::7, "b"] = np.nan
    frame.loc[3::11, "kind"] = None
    frame.loc[0:1699, "a"] = np.nan  # a whole file
    folder, objective = save(frame), '(u*(a - mean(a)) + v*(kind == "elm") - b)^2'
    streamed, held = both(folder, objective, missing="drop")
    assert streamed.details["dropped_rows"] == held.details["dropped_rows"] == frame.isna().any(axis=1).sum()
    assert_same_means(streamed, held)
    assert_same_means(streamed.shuffled(0).prefix(100), held.shuffled(0).prefix(100))


def test_two_samples_may_be_streamed_each_or_alone(frame, save):
    keys = {"objective": "(u*a + v - b)^2", "constraints": "u*dose - v*y - 1", "variables": ["u", "v"]}
    for other in (save(frame[::2], "others"), frame[:500]):
        data = {"objective_data": save(frame), "constraint_data": other}
        streamed, held = from_formulas(**keys, **data), from_formulas(**keys, **data, stream=False)
        assert_same_means(streamed.shuffled(2).prefix(300), held.shuffled(2).prefix(300))
        ours, theirs = solve.run(streamed, jobs=1), solve.run(held, jobs=1)
        assert ours.minimiser.proved and ours.params == pytest.approx(theirs.params)
        assert ours.standard_errors == pytest.approx(theirs.standard_errors)


@pytest.mark.parametrize("kind", ["feather", "csv", "csv.gz", "dataset", "filtered dataset", "dask"])
def test_other_sources_are_streamed_too(frame, save, tmp_path, kind):
    import pyarrow.dataset as ds

    data = tmp_path / f"rows.{kind}"
    if kind == "feather":
        frame.to_feather(data, chunksize=700)
    elif kind.startswith("csv"):
        frame.to_csv(data, index=False)
    elif kind == "dask":
        data = pytest.importorskip("dask.dataframe").from_pandas(frame, npartitions=5)
    else:
        data = ds.dataset(save(frame), partitioning="hive")
        data = data.filter(ds.field("dose") >= 0) if kind == "filtered dataset" else data
    objective = '(u*(a - mean(a)) + v*(site == "north") + (kind == "elm") - b)^2'
    streamed = from_formulas(objective, None, ["u", "v"], data)
    assert streamed.is_streamed and len(streamed.passes) == (1 if kind in ("feather", "dataset") else 2)
    assert_same_means(streamed, from_formulas(objective, None, ["u", "v"], frame))


@pytest.mark.parametrize("kind", ["parquet", "feather"])
@pytest.mark.parametrize("objective", ['(u*(site == "north") + v - 1)^2', '(u*(dose == "3") + v*y - b)^2'])
def test_a_dataset_has_the_types_of_its_schema_and_the_columns_of_its_paths(frame, tmp_path, kind, objective):
    import pyarrow as pa
    import pyarrow.dataset as ds

    table = pa.Table.from_pandas(frame)
    ds.write_dataset(table, tmp_path, format=kind, partitioning=["site", "y"], partitioning_flavor="hive")
    schema = pa.schema({"site": pa.string(), "y": pa.int8(), "dose": pa.string(), "b": pa.float32()})
    assert_same_means(*both(ds.dataset(tmp_path, schema, kind, partitioning="hive"), objective))


def test_one_long_row_group_is_not_held_in_memory(tmp_path):
    import pyarrow as pa
    import pyarrow.parquet as pq

    rows, path = 2**22, tmp_path / "long.parquet"
    pq.write_table(pa.table({"a": np.arange(rows) % 7.0}), path, row_group_size=rows)
    (piece,) = pieces.pieces_of_file(path, path.name, pq.read_schema(path), is_parquet=True)
    before = pa.total_allocated_bytes()
    held = [
        pa.total_allocated_bytes() - before for block in piece.blocks([0]) if np.sort(block.columns[0]).size
    ]
    assert len(held) > 8 and max(held) < 8 * rows / 4


def test_a_csv_file_is_converted_once_and_again_when_it_changes(frame, tmp_path, monkeypatch):
    monkeypatch.setenv("MORSECHECK_CACHE", str(tmp_path / "cache"))

    def loaded():
        return from_formulas("(u - b)^2", None, "u", tmp_path / "rows.csv")

    frame.to_csv(tmp_path / "rows.csv", index=False, sep=";", decimal=",")
    first, second = loaded(), loaded()
    (folder,) = (tmp_path / "cache").iterdir()
    assert (len(first.passes), len(second.passes)) == (2, 1)
    assert first.details == second.details
    assert (
        first.details["note_causes"] == ["decimal_commas", "cached"]
        and str(folder) in first.details["notes"][1]
    )

    frame.assign(b=frame.b + 1).to_csv(tmp_path / "rows.csv", index=False)
    changed = loaded()
    assert changed.objective.mean([0.0], 1).item() == pytest.approx(-2 * (frame.b.mean() + 1))
    assert changed.details["data_hash"] != first.details["data_hash"]
    assert len(list((tmp_path / "cache").iterdir())) == 1
    with pytest.raises(InputError, match="has changed during the run"):
        first.objective.mean([0.0])


def test_a_cache_that_cannot_be_written_or_read_is_named(frame, tmp_path, monkeypatch):
    frame.to_csv(tmp_path / "rows.csv", index=False)
    monkeypatch.setenv("MORSECHECK_CACHE", str(tmp_path / "rows.csv" / "cache"))
    with pytest.raises(InputError, match=r"cannot keep the columns of rows\.csv .* set MORSECHECK_CACHE"):
        from_formulas("(u - b)^2", None, "u", tmp_path / "rows.csv")
    monkeypatch.setenv("MORSECHECK_CACHE", str(tmp_path / "cache"))
    problem = from_formulas("(u - b)^2", None, "u", tmp_path / "rows.csv")
    next((tmp_path / "cache").glob("*/0.npz")).write_bytes(b"PK damaged")
    with pytest.raises(InputError, match=r"cannot read .*0\.npz; delete its folder"):
        problem.objective.mean([0.0])


@pytest.mark.parametrize("fault", ["has changed during the run", "is gone"])
def test_a_file_that_changes_during_the_run_is_named(frame, save, fault):
    problem = from_formulas("(u - b)^2", None, "u", folder := save(frame))
    path = folder / "site=south" / "part-1.parquet"
    path.unlink() if fault == "is gone" else os.utime(path, ns=(0, 0))
    with pytest.raises(InputError, match=rf"rows/site=south/part-1\.parquet {fault}"):
        solve.run(problem, jobs=1)


def test_a_damaged_page_and_a_file_of_other_types_are_named(frame, save):
    path = save(frame) / "site=south" / "part-1.parquet"
    content = path.read_bytes()
    middle = len(content) * 6 // 10
    path.write_bytes(content[: middle - 3000] + bytes(6000) + content[middle + 3000 :])
    with pytest.raises(InputError, match=r"cannot read .*site=south/part-1\.parquet"):
        from_formulas("(u*a + level - b)^2", None, "u", path.parents[1])
    frame[:10].drop(columns="site").astype({"b": str}).to_parquet(path, index=False)
    with pytest.raises(InputError, match=r"site=south/part-1\.parquet stores the column 'b' as text"):
        from_formulas("(u - b)^2", None, "u", path.parents[1])


def test_a_bad_cell_far_into_the_table_is_named_by_its_file_and_row(frame, save):
    first = (frame.site == "north").sum() + 1700
    frame.loc[first + 1234, "b"] = np.nan
    with pytest.raises(InputError, match=r"site=south/part-1\.parquet, row 1235, column 'b'.* is a missing"):
        from_formulas("(u - b)^2", None, "u", save(frame))


def test_a_row_that_no_sample_has_is_checked_all_the_same(frame, save):
    frame["c"] = frame.a + 1
    frame.loc[1300, "c"] = frame.a[1300] - 1  # Neither cell is extreme.
    problem = from_formulas("(u - min(log(c - a), 1))^2", None, "u", save(frame))
    with pytest.raises(InputError, match=r"is not finite in row 1301 of rows/site=north/part-0\.parquet"):
        problem.objective.mean([0.0])


def test_too_many_different_texts_are_refused(frame, save, monkeypatch):
    monkeypatch.setattr(first_pass, "MAX_STREAMED_LEVELS", 2)
    with pytest.raises(InputError, match=r"the column 'date' of rows has over 2 different texts"):
        from_formulas("(u - days(date))^2", None, "u", save(frame))


def test_what_needs_all_rows_is_refused_and_never_given_the_sample(frame, save):
    problem = from_formulas("(u - b)^2", None, "u", save(frame))
    for ask in (lambda: problem.objective.per_row([0.0]), lambda: dict(problem.objective.data)):
        with pytest.raises(InputError, match="needs all rows of rows in memory"):
            ask()
    with pytest.raises(InputError, match="a certificate holds all rows"):
        solve.run(problem, certificate=True)


def test_a_copy_reads_the_same_files_and_the_digest_follows_the_data_and_the_order(frame, save):
    problem = from_formulas("(u - b)^2", None, "u", save(frame))
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.objective.mean([1.0]) == problem.objective.mean([1.0]) and copy.digest() == problem.digest()
    frame.loc[4000, "b"] += 1
    other = from_formulas("(u - b)^2", None, "u", save(frame, "others"))
    assert len({problem.digest(), problem.shuffled(1).digest(), other.digest()}) == 3


def test_a_fit_is_evaluated_on_new_rows_and_on_its_own(frame, save):
    fit = solve.run(from_formulas("(u*(a - mean(a)) + v - b)^2", None, ["u", "v"], save(frame)), jobs=1)
    u, v = fit.params.values()
    assert fit.evaluate("u*(a - mean(a)) + v", {"a": [1.0]}) == pytest.approx([u * (1 - frame.a.mean()) + v])
    assert fit.evaluate("u*dose") == pytest.approx(u * frame.dose.to_numpy())

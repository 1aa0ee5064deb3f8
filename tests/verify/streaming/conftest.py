"""Tables of a few thousand rows, which are streamed as those of many millions are."""

import numpy as np
import pytest

from verify.inputs.tables import pieces, streaming

pd = pytest.importorskip("pandas")
pytest.importorskip("pyarrow")


@pytest.fixture(autouse=True)
def small_scale(monkeypatch):
    monkeypatch.setattr(streaming, "MOST_ROWS_UNSTREAMED", 2000)
    monkeypatch.setattr(streaming, "HELD_ROWS", 1024)
    monkeypatch.setattr(streaming, "TYPICAL_ROWS", 64)
    monkeypatch.setattr(streaming, "TASK_ROWS", 1800)
    monkeypatch.setattr(pieces, "PIECE_ROWS", 1000)


@pytest.fixture
def frame():
    """Sorted by site and then by a, so that no file and no block looks like the whole."""
    generator, rows = np.random.default_rng(0), 6000
    a, b = generator.normal(size=(2, rows))
    table = {
        "a": a,
        "b": 3 * b + 10,
        "dose": generator.integers(0, 5, rows),
        "kind": generator.choice(["oak", "elm", "fir"], rows),
        "date": generator.choice(["2024-03-01", "2024-02-11", "2025-01-31"], rows),
        "y": (generator.random(rows) < 1 / (1 + np.exp(0.5 - a - 0.5 * b))).astype(int),
        "level": 2 * np.exp(-0.7 * np.abs(a)) + 0.3 + 0.05 * generator.normal(size=rows),
        "site": generator.choice(["north", "south"], rows),
    }
    return pd.DataFrame(table).sort_values(["site", "a"], ignore_index=True)


@pytest.fixture
def save(tmp_path):
    """Writes a frame as a partitioned folder with several row groups a file, and gives the folder."""

    def saved(frame, name="rows"):
        for site, rows in frame.groupby("site"):
            (tmp_path / name / f"site={site}").mkdir(parents=True, exist_ok=True)
            for number, part in enumerate((rows[:1700], rows[1700:])):
                path = tmp_path / name / f"site={site}" / f"part-{number}.parquet"
                part.drop(columns="site").to_parquet(path, index=False, row_group_size=600)
        return tmp_path / name

    return saved


@pytest.fixture
def logistic():
    """The keys of a fair logistic regression in six variables."""
    return {
        "objective": "softplus(score) - y*score + 0.01*dot(w, w)",
        "constraints": "(north/mean(north) - 1)*sigmoid(score) + 0.1*(w[a] - 0.8)",
        "variables": ["w[X]"],
        "definitions": {"score": "dot(w, X)", "north": 'site == "north"'},
        "matrices": {"X": {"columns": ["a", "b", "dose", "kind"], "intercept": True, "standardise": True}},
    }

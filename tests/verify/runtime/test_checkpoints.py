"""Saved cells: found again when they should be, and never otherwise."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from verify.inputs.builders import from_formulas
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.workers.executors import InProcess

SAMPLES = Path(__file__).resolve().parents[2] / "samples"
CELLS = [{"seed": seed} for seed in range(3)]


def line(a=(1.0, 2.0, 3.0), objective="(x - a)^2"):
    return from_formulas(objective, ["y"], ["x", "y"], {"a": np.array(a)})


def computed(folder, problem=None, experiment="demo", **settings):
    """The results in order, and the seeds that had to be computed."""
    seeds = []

    def function(cell):
        seeds.append(cell["seed"])
        return {"value": np.float64(cell["seed"] / 3), "pair": (1, np.inf)}

    saved = Checkpoints(folder, experiment, problem or line(), settings)
    return [result for _, result in sorted(saved.map(InProcess(), function, CELLS))], seeds


def test_a_second_run_reads_what_the_first_computed(tmp_path):
    first, seeds = computed(tmp_path)
    assert seeds == [0, 1, 2] and first[1] == {"value": 1 / 3, "pair": [1, None]}
    assert computed(tmp_path) == (first, [])
    assert computed(None) == (first, [0, 1, 2])


def test_a_cell_is_on_disk_before_it_is_yielded(tmp_path):
    next(Checkpoints(tmp_path, "demo", line(), {}).map(InProcess(), len, CELLS))
    assert computed(tmp_path)[1] == [1, 2]


def test_other_data_or_settings_share_nothing(tmp_path):
    computed(tmp_path)
    others = [
        line((1.0, 2.0, 3.5)),
        line((3.0, 2.0, 1.0)),
        line(objective="(x + a)^2"),
        replace(line(), start=[1, 1]),
    ]
    for change in [*({"problem": each} for each in others), {"tolerance": 1e-3}, {"experiment": "other"}]:
        assert computed(tmp_path, **change)[1] == [0, 1, 2]
    assert computed(tmp_path)[1] == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: b"",
        lambda text: b"\xff\x00",
        lambda text: b"[]",
        lambda text: text.replace(b"0.333", b"0.334"),
        lambda text: text.replace(b'"format": 1', b'"format": 2'),
        lambda text: text.replace(b'"seed": 1', b'"seed": 2'),
    ],
)
def test_a_damaged_cell_is_computed_again(tmp_path, damage):
    first, _ = computed(tmp_path)
    [path] = [each for each in (tmp_path / "demo").iterdir() if b'"seed": 1' in each.read_bytes()]
    path.write_bytes(damage(path.read_bytes()))
    assert computed(tmp_path) == (first, [1])
    assert computed(tmp_path) == (first, [])


def test_a_cell_of_format_1_is_still_read(tmp_path):
    sample = json.loads((SAMPLES / "cell-format-1.json").read_text())
    (tmp_path / "demo").mkdir()
    shutil.copy(SAMPLES / "cell-format-1.json", tmp_path / "demo" / "a65ba0c582695416edb696270c2b1890.json")
    saved = Checkpoints(tmp_path, "demo", SimpleNamespace(fingerprint="0" * 64), {"tolerance": 1e-6})
    assert list(saved.map(InProcess(), None, [{"seed": 0}])) == [(0, sample["result"])]

"""Saved cells: found again when they should be, and never otherwise."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from theory.region import Ball
from verify.examples.network import network
from verify.inputs.builders import from_callables, from_formulas
from verify.runtime.checkpoints import Checkpoints
from verify.runtime.old_cells import first_fingerprint
from verify.runtime.workers import LocalPool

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
    return [result for _, result in sorted(saved.map(LocalPool(), function, CELLS))], seeds


def test_a_second_run_reads_what_the_first_computed(tmp_path):
    first, seeds = computed(tmp_path)
    assert seeds == [0, 1, 2] and first[1] == {"value": 1 / 3, "pair": [1, None]}
    assert computed(tmp_path) == (first, [])
    assert computed(None) == (first, [0, 1, 2])


def test_a_cell_is_on_disk_before_it_is_yielded(tmp_path):
    next(Checkpoints(tmp_path, "demo", line(), {}).map(LocalPool(), len, CELLS))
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
    assert list(saved.map(LocalPool(), None, [{"seed": 0}])) == [(0, sample["result"])]


def linear_model():
    names, rows = list("abcde"), np.arange(1.0, 13.0)
    data = {f"t{k}": (rows * k % 7) / 3 for k in range(1, 7)}
    fit = " + ".join(f"{name}*t{k}" for k, name in enumerate(names, 1))
    box = [(-1, 1)] * 5
    return from_formulas(f"({fit} - t6)^2", [f"{fit} - 1"], names, data, start=[0.3] * 5, region=box)


def save_under(fingerprint, folder):
    then = SimpleNamespace(fingerprint=fingerprint, digest=lambda: fingerprint)
    assert computed(folder, then)[1] == [0, 1, 2]


@pytest.mark.parametrize(
    ("make", "released"),
    [
        (line, "18bf39899160c977c368fc227ead007e180d52792e42c51bd2af0f4f2117fe2f"),
        (linear_model, "83e9050cde54c106911e9dff9a0d5c46f2af32f177836f8578ee2e0d0a09fad2"),
    ],
)
def test_the_first_releases_cells_are_found_for_unchanged_formulas(tmp_path, make, released):
    save_under(released, tmp_path)
    problem = make()
    assert computed(tmp_path, problem)[1] == []
    for change in ({"radius": 1}, {"region": Ball.about(problem.x0, 1)}, {"alpha": 0.1}):
        assert computed(tmp_path, replace(problem, **change))[1] == [0, 1, 2]


def test_and_for_the_network_but_never_for_a_users_functions(tmp_path):
    assert first_fingerprint(from_callables(lambda x: x @ x, lambda x: x[0], 2)) is None
    pytest.importorskip("jax")
    save_under(first_fingerprint(network(4, 8)), tmp_path)
    assert computed(tmp_path, network(4, 8))[1] == []
    assert computed(tmp_path, network(4, 8, seed=1))[1] == [0, 1, 2]


def test_code_that_keeps_a_state_is_not_saved(tmp_path):
    calls = []
    problem = from_callables(lambda x: calls.append(0) or x @ x, lambda x: x[0], 2)
    assert "state" in Checkpoints(tmp_path, "demo", problem, {}).doubt
    assert computed(tmp_path, problem)[1] == [0, 1, 2] and not list(tmp_path.iterdir())

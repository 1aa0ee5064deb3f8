import json
import shutil

import pytest

from reports.__main__ import main
from reports.compose import compose
from reports.document import Figure, Table
from reports.files import read_record


def test_the_saved_record_of_format_1_is_drawn(sample_path, tmp_path, capsys, pdf_text):
    shutil.copy(sample_path, tmp_path / "result.json")
    assert main([str(tmp_path / "result.json")]) == 0
    names = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert {
        "report.html",
        "region.png",
        "region.svg",
        "region.pdf",
        "tables/p1.csv",
        "tables/p1.tex",
    } <= names
    assert (tmp_path / "result.json").read_bytes() == sample_path.read_bytes()
    name = read_record(sample_path)["problem"]["name"]
    assert name in capsys.readouterr().out
    assert name in pdf_text((tmp_path / "report.pdf").read_bytes())


def test_every_section_does_without_any_other_part(sample_path):
    record = read_record(sample_path)
    whole = len(compose(record).sections)
    for part in record.keys() - {"format", "problem"}:
        assert 0 < len(compose({key: record[key] for key in record.keys() - {part}}).sections) <= whole
        assert compose({"problem": record["problem"], part: record[part]}).sections


@pytest.mark.parametrize("kind", [Figure, Table])
def test_no_two_figures_or_tables_share_a_file(sample_path, kind):
    names = [block.name for block in compose(read_record(sample_path)).blocks() if isinstance(block, kind)]
    assert len(names) == len(set(names)) > 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "No such file"),
        (b"", "not valid JSON"),
        (b"\x89PNG\r\n", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[1]", 'no "format"'),
        (b'{"format": true}', 'no "format"'),
        (b'{"format": 1}', 'no "problem"'),
        (b'{"format": 2}', "record of format 2, and this Morsecheck reads format 1"),
        (b'{"format": 1, "problem": {}, "p1": {"corrected": {}}}', "lacks the key 'basis'"),
        (b'{"format": 1, "problem": {}, "constants": 3}', "a value is wrong"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_record_of_ours_is_refused_by_name(tmp_path, capsys, content, message):
    path = tmp_path / "mine.json"
    if content is not None:
        path.write_bytes(content)
    assert main([str(path), "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "mine.json" in line
    assert message in line
    assert not (tmp_path / "out").exists()


def test_a_folder_that_cannot_be_written_is_one_message(tmp_path, capsys):
    path = tmp_path / "result.json"
    path.write_text(json.dumps({"format": 1, "problem": {"name": "Empty"}}))
    assert main([str(path), "--out", str(path / "out")]) == 2
    assert capsys.readouterr().err.startswith("error: cannot write")

import errno
import json
import os
import signal

import pytest

from reports.files import ReportError, read_record, write_atomically, write_together


@pytest.fixture
def earlier(tmp_path):
    """A folder with two earlier results, and new content for both."""
    for name in "ab":
        (tmp_path / name).write_bytes(b"old")
    return {tmp_path / name: b"new" for name in "ab"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_file_is_written_in_a_new_folder_with_the_usual_permissions(tmp_path):
    write_atomically(tmp_path / "new" / "a", b"1")
    (tmp_path / "usual").write_bytes(b"")
    assert contents(tmp_path / "new") == {"a": b"1"}
    assert (tmp_path / "new" / "a").stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize(
    ("failure", "raised", "message"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), ReportError, "cannot write .*b: No space left"),
        (PermissionError(errno.EACCES, "Permission denied"), ReportError, "cannot write .*b: Permission"),
        (KeyboardInterrupt(), KeyboardInterrupt, None),
    ],
)
def test_a_failure_at_the_second_file_leaves_both_as_they_were(
    tmp_path, earlier, monkeypatch, failure, raised, message
):
    synced = []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise failure

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(raised, match=message):
        write_together(earlier)
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


def test_a_write_that_the_system_cuts_off_leaves_the_earlier_file(tmp_path, earlier):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(ReportError, match="too large"):
            write_together(earlier | {tmp_path / "b": bytes(5000)})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


def test_ctrl_c_between_two_replacements_waits_for_the_second(tmp_path, earlier, monkeypatch):
    replace = os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (replace(*paths), signal.raise_signal(signal.SIGINT)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_together(earlier)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert contents(tmp_path) == {"a": b"new", "b": b"new"}


def test_a_file_or_folder_in_the_way_is_named(tmp_path, earlier):
    with pytest.raises(ReportError, match="a is a file, not a folder"):
        write_together(earlier | {tmp_path / "a" / "c": b""})
    with pytest.raises(ReportError, match="a folder has that name"):
        write_together(earlier | {tmp_path: b""})
    assert contents(tmp_path) == {"a": b"old", "b": b"old"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_record_is_read_from_its_folder_however_an_editor_saved_it(tmp_path, encoding):
    record = {"format": 1, "problem": {"name": "企鹅"}}
    (tmp_path / "result.json").write_text(json.dumps(record, ensure_ascii=False), encoding=encoding)
    assert read_record(tmp_path) == record

"""The folder `certificate` beside a record, which may be that record's or an earlier one's."""

import hashlib
from pathlib import Path

from reports.record import Record

FOLDER = "certificate"


def notice(record: Record, out: Path) -> str | None:
    """What to tell the user about the folder, once any command has saved its record in `out`."""
    folder, part = out / FOLDER, record.get("certificate")
    if not (folder / "certificate.json").is_file():
        return None
    if part and part["sha256"] == hashlib.sha256((folder / "certificate.json").read_bytes()).hexdigest():
        return f"The certificate is in {folder}. It holds your data: every row of the columns that are used."
    return f"{folder} is from an earlier run, and is no certificate of this one. It holds that run's data."

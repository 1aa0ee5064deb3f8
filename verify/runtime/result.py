"""What every command returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reports.record import Record
from theory.errors import InputError
from verify.runtime.extras import install_advice
from verify.runtime.record import to_json


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """`record` is the content of result.json. `files` are further outputs, by their paths in the folder."""

    record: Record
    files: Mapping[str, bytes] = field(default_factory=dict)

    def save(self, out: str | Path = "out", *, documents: bool = True) -> list[Path]:
        """Write the record, the figures and the tables into `out`; with `documents`, the reports too.

        A certificate, if one was asked for, is written with them. It holds the columns that the problem uses.
        """
        from reports.files import write_atomically, write_together
        from reports.write import outputs

        path, content = Path(out, "result.json"), (to_json(self.record) + "\n").encode()
        try:
            drawn = outputs(self.record, documents) | dict(self.files)
        except Exception:
            write_atomically(path, content)  # The work is not lost: all else can be drawn from this.
            raise
        files = {path: content} | {Path(out, name): each for name, each in drawn.items()}
        write_together(files)
        return list(files)

    def to_frame(self) -> Any:
        """The main table as a pandas data frame, whose index is the table's first column."""
        try:
            import pandas
        except ImportError:
            raise InputError(f"to_frame needs pandas. {install_advice('formats')}") from None
        frame = pandas.DataFrame(list(self._rows()))
        return frame if frame.empty else frame.set_index(frame.columns[0])

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        """The rows of that table. Unless a command has numbers of its own, they are the report's answers."""
        from reports.terminal import answers

        return answers(self.record)

    def __repr__(self) -> str:
        from reports.terminal import summary

        return summary(self.record)

    def _repr_html_(self) -> str:
        from reports.notebook import to_html

        return to_html(self.record)

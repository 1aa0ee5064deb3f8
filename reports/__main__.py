"""python -m reports RESULT.json: the reports again, from a record."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from reports.files import ReportError, read_record
from reports.streams import forgiving_streams, printable, version_line


@forgiving_streams()
def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="morsecheck render",
        description="Draw report.html, report.pdf, the figures and the tables from a saved record.",
    )
    parser.add_argument(
        "record", type=Path, metavar="RESULT.json", help="a record, or the folder that has it"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: beside the record)")
    parser.add_argument("--quiet", action="store_true", help="print nothing but errors")
    parser.add_argument("--version", action="version", version=version_line())
    try:
        arguments = parser.parse_args(argv)
        _redraw(arguments.record, arguments.out, arguments.quiet)
    except SystemExit as stop:
        return int(stop.code or 0)
    except ReportError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. No file was left half written.", file=sys.stderr)
        return 130
    return 0


def _redraw(path: Path, out: Path | None, quiet: bool) -> None:
    from reports.terminal import show
    from reports.write import write_outputs

    record = read_record(path)
    out = out or (path if path.is_dir() else path.parent)
    try:
        write_outputs(record, out, documents=True)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        # The file may have been edited or cut since it was written, in any of its parts.
        cause = f"it lacks the key {error}" if isinstance(error, KeyError) else f"a value is wrong ({error})"
        raise ReportError(f"{path} is not a whole Morsecheck record: {cause}") from error
    if not quiet:
        show(record, details=False)
        print(printable(f"\nReport: {out / 'report.html'} and {out / 'report.pdf'}"))


if __name__ == "__main__":
    sys.exit(main())

"""The life of a command: parse, run, save, print, and choose the exit code."""

import errno
import os
import re
import sys
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, CycloptsError, Parameter

from reports.certificate_folder import notice
from reports.files import ReportError, write_atomically
from reports.record import Record
from reports.record.lemmas import LemmaOutcome
from reports.record.paper import IdentityEntry
from reports.streams import forgiving_streams, printable, version_line
from theory.errors import InputError
from verify.runtime.allocator import keep_freed_memory
from verify.runtime.options import Options
from verify.runtime.record import to_json
from verify.runtime.result import Result

Common = Annotated[Options, Parameter(name="*")]
"""The type of a command's `options` parameter, which becomes the common flags."""

DEFAULTS = Options()

RAN, REFUTED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
UNFINISHED = "unfinished.json"
"""The record so far. An earlier run's result.json stays as it is until this run has ended."""
OUT_OF_MEMORY = (
    f"memory ran out. Any part that had finished is saved in {UNFINISHED} in the output folder, which "
    "`morsecheck render` can draw. Fewer --jobs, rows or variables need less."
)


@forgiving_streams()
def execute(command: Callable[..., int], name: str, argv: Sequence[str] | None = None) -> int:
    """Run `command` on the arguments. Bad input ends in one message and no traceback."""
    app = App(
        name=f"morsecheck {name}".strip(), version=version_line, default_parameter=Parameter(negative=())
    )
    app.default(command)
    keep_freed_memory()
    arguments = _with_negative_values_attached(sys.argv[1:] if argv is None else argv)
    try:
        function, bound, _ = app.parse_args(arguments, print_error=False, exit_on_error=False)
        return function(*bound.args, **bound.kwargs) or RAN
    except (InputError, ReportError, CycloptsError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except (MemoryError, OSError) as error:
        if isinstance(error, OSError) and error.errno != errno.ENOMEM:
            raise
        print(f"error: {OUT_OF_MEMORY}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED


@dataclass
class Watcher:
    """It saves the record after each part, and prints the new answers after those named in `shown`."""

    out: Path
    shown: Collection[str]
    printed: set[str] = field(default_factory=set)

    def __call__(self, part: str, record: Record) -> None:
        from reports.terminal import show

        write_atomically(self.out / UNFINISHED, to_json(record).encode())
        if part in self.shown:
            show(record, details=False, printed=self.printed)


def begin(options: Options, shown: Collection[str] = ()) -> Options:
    """Refuse an output folder that cannot be written, before any time is spent, and add a watcher."""
    existing = next(
        folder for folder in (options.out, *options.out.absolute().parents) if os.path.lexists(folder)
    )
    if not (existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)):
        cause = "may not be written" if existing.is_dir() else "is not a folder"
        raise InputError(f"--out {options.out}: {existing} {cause}")
    return replace(options, watcher=Watcher(options.out, () if options.quiet else shown))


def finish(result: Result, options: Options, *, documents: bool = False) -> int:
    """Save the result, print its short form, and give the exit code."""
    from reports.terminal import show

    written = result.save(options.out, documents=documents)
    (options.out / UNFINISHED).unlink(missing_ok=True)
    if not options.quiet:
        printed = options.watcher.printed if isinstance(options.watcher, Watcher) else set()
        show(result.record, details=not documents, printed=printed)
        print(printable(_whereabouts(written)))
        if told := notice(result.record, options.out):
            print(printable(told))
    return exit_code(result.record, options.strict)


def exit_code(record: Record, strict: bool = False) -> int:
    """1 if a corrected claim was violated or the solver did not converge; a printed one may fail."""
    claims: list[LemmaOutcome | IdentityEntry] = [
        *record.get("checks", []),
        *record.get("symbolic", []),
        *(record["randomised"]["checks"] if "randomised" in record else []),
    ]
    failed = (
        any(claim["status"] == "violated" and claim["reading"] != "printed" for claim in claims)
        or ("solve" in record and record["solve"]["status"] != "converged")
        or ("complexity" in record and record["complexity"]["violated"])
        or (strict and any(each["status"] == "violated" for each in record.get("assumptions", [])))
    )
    return REFUTED if failed else RAN


def comma_list(text: str, flag: str, convert: Callable[[str], Any]) -> list[Any]:
    """The values of a flag such as `--sizes 64,256`."""
    try:
        return [convert(item.strip()) for item in text.split(",") if item.strip()]
    except ValueError:
        kind = "whole numbers" if convert is int else "numbers"
        raise InputError(f"{flag} takes {kind} separated by commas, not {text!r}") from None


def _whereabouts(written: list[Path]) -> str:
    record, *others = written
    reports = [str(path) for path in others if path.stem == "report"]
    if reports:
        return f"The report is in {' and '.join(reports)}."
    return f"The record is in {record}" + (", with the other outputs beside it." if others else ".")


def _with_negative_values_attached(arguments: Sequence[str]) -> list[str]:
    """`--start -0.5,0.5` as `--start=-0.5,0.5`, since the parser would take the value for a flag."""
    attached: list[str] = []
    for argument in arguments:
        if attached and re.fullmatch(r"--[\w-]+", attached[-1]) and re.match(r"-\.?\d", argument):
            attached[-1] += f"={argument}"
        else:
            attached.append(argument)
    return attached

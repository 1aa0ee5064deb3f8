"""Which command is meant: `morsecheck region ...` is `python -m verify.region ...`."""

import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path

from reports.streams import forgiving_streams

COMMANDS = {
    "report": ("verify.report", "all that applies, into report.html and report.pdf (the default)"),
    "region": ("verify.region", "the constants, β and Figure 1"),
    "p1": ("verify.p1", "the least first sample"),
    "lemmas": ("verify.lemmas", "both sides of each lemma, on sampled problems"),
    "solve": ("verify.solve", "Algorithm 1"),
    "complexity": ("verify.complexity", "measured counts against Theorem A.1"),
    "sweep": ("verify.sweep", "measured cost over p1, θ and seeds"),
    "paper": ("verify.paper", "the paper's own figures, tables and errata"),
    "init": ("verify.init", "a starter problem file for a table of data"),
    "check": ("verify.certificate", "check the folder that --certificate wrote"),
    "render": ("reports.__main__", "the reports again, from a result.json"),
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments in (["--help"], ["-h"]):
        with forgiving_streams():
            print("Usage: morsecheck [COMMAND] [PROBLEM] [OPTIONS]\n\nCommands, each with its own --help:")
            print("".join(f"  {name:<12}{purpose}\n" for name, (_, purpose) in COMMANDS.items()))
    if arguments and arguments[0] not in COMMANDS and not Path(arguments[0]).suffix:
        for near in get_close_matches(arguments[0], COMMANDS, n=1, cutoff=0.75):
            print(f"error: there is no command {arguments[0]!r}; did you mean {near!r}?", file=sys.stderr)
            return 2
    name = arguments.pop(0) if arguments and arguments[0] in COMMANDS else "report"
    return int(import_module(COMMANDS[name][0]).main(arguments))

"""Reading a TOML or JSON file as it was typed, in whichever editor. Decimal numbers stay exact."""

import json
import re
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

from theory.errors import InputError
from verify.inputs.limits import MAX_FILE_BYTES, check_limit
from verify.inputs.names import canonical, listing, loose, shown, suggestion
from verify.inputs.text import GUESSED, detect_encoding, open_text, reading

FORMAT = 1
MINUS_SIGNS = "−–‐‑﹣－"

_GREEK = str.maketrans({"α": "alpha", "β": "beta", "γ": "gamma", "κ": "kappa", "σ": "sigma", "∇": "grad"})
_PIECE = re.compile(
    r"""(?P<kept>\"\"\".*?\"\"\"|'''.*?'''|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*'|\#[^\n]*)
      | [“„](?P<curly>[^“„”"\n]*)[”“] | ‘(?P<curly_single>[^‘’'\n]*)’
      | (?P<word>[^\s"'“„‘\#=:,\[\]{}]+)(?P<assigned>[^\S\n]*=)?
      | (?P<space>[^\S\n])""",
    re.VERBOSE | re.DOTALL,
)


def read_document(path: Path) -> dict[str, Any]:
    """The keys and values of a TOML or JSON file, without `format`, which is checked here."""
    with reading(path):
        check_limit(f"the size of {path} in bytes", path.stat().st_size, MAX_FILE_BYTES)
        encoding = detect_encoding(path)
        with open_text(path, encoding) as file:
            text = _PIECE.sub(_as_plain_syntax, file.read().lstrip("\ufeff").rstrip("\x1a"))
    if not text.strip():
        raise InputError(f"{path} is empty")
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        if is_json:
            document = json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
        else:
            document = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        kind = "JSON" if is_json else "TOML"
        if encoding == GUESSED:
            raise InputError(
                f"{path} is not Unicode, and read as Windows-1252 it is not valid {kind} ({error}); "
                "save it as UTF-8"
            ) from None
        raise InputError(f"{path} is not valid {kind}: {_explain(error, text)}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold keys with values, not a bare {type(document).__name__}")
    version = document.pop("format", FORMAT)
    if str(version) != str(FORMAT):
        raise InputError(f"{path} has format {shown(version)}; this Morsecheck reads format {FORMAT}")
    return document


def with_known_keys(document: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The document under the keys' own spellings, whatever their letter case, hyphens or Greek letters."""
    spellings = {loose(key): key for key in known}
    result: dict[str, Any] = {}
    typed: dict[str, str] = {}
    for key, value in document.items():
        spelt_out = canonical(key.replace("∇²", "hess")).translate(_GREEK)
        match = key if key in known else spellings.get(loose(spelt_out))
        if match is None:
            hint = suggestion(spelt_out, known) or f"; the keys are {listing(known, most=30)}"
            raise InputError(f"unknown key {shown(key)}{hint}")
        if match in result:
            raise InputError(f"{shown(typed[match])} and {shown(key)} both give {match}; keep one")
        result[match], typed[match] = value, key
    return result


def _as_plain_syntax(piece: re.Match[str]) -> str:
    """Undo what word processors do outside strings, and quote the non-Latin keys that TOML wants quoted."""
    if piece["kept"] is not None:
        return piece["kept"]
    if piece["curly"] is not None:
        return f'"{piece["curly"]}"'
    if piece["curly_single"] is not None:
        return f"'{piece['curly_single']}'"
    if piece["space"]:
        return " "
    if piece["assigned"]:
        return piece[0] if piece[0].isascii() else f'"{piece["word"]}" ='
    return re.sub(f"[{MINUS_SIGNS}]", "-", piece["word"])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key {shown(key)} appears twice")
        result[key] = value
    return result


def _explain(error: Exception, text: str) -> str:
    """The parser's complaint, the line that it is about, and the usual cause."""
    if isinstance(error, RecursionError):
        return "its brackets are nested too deeply"
    if isinstance(error, ArithmeticError):
        return "a number is out of range"
    place = re.search(r"line (\d+),? column (\d+)", str(error))
    if not place:
        return str(error)
    line = text.split("\n")[int(place[1]) - 1]
    hint = ""
    if "\\" in line:
        hint = "; write a path with / in place of \\"
    elif re.search(r"[=:]\s*-?\d+,\d", line):
        hint = "; write numbers with a decimal point"
    elif re.search(r"[=:\[,]\s*-?(\.\d|\d+\.(?!\d))", line):
        hint = "; a decimal point needs a digit on each side"
    elif re.search(r"=\s*[^\W\d]", line):
        hint = "; text and formulas go in quotes"
    return f"{error}{hint}{pointer(line, int(place[2]) - 1)}"


def pointer(text: str, position: int) -> str:
    """Two indented lines: the text around `position`, and a caret under it."""
    start = max(0, position - 50)
    before = ("…" if start else "") + text[start:position]
    after = text[position : position + 25] + ("…" if position + 25 < len(text) else "")
    line = "".join(c if c.isprintable() else " " for c in before + after)
    return f"\n    {line}\n    {' ' * len(before)}^"


def one_or_many(value: Any) -> Any:
    """One item may go without its brackets."""
    return [value] if isinstance(value, str | Real | Decimal) else value

"""How the numbers were proved and, if there is a certificate, what a referee can check of them."""

from collections.abc import Iterator

from reports.bounds import CONSTANTS, MINIMA
from reports.document import Block, Bullets, Command, Note, Paragraph, Section, Table
from reports.numbers import lower_bound, upper_bound
from reports.record import Record
from reports.record.certificate import CertificatePart
from reports.text import Code, Math, Text, text

ORDER = 95
PACKAGE = "morsecheck"
METHOD = (
    "{author} computed these numbers. A bound or a minimiser that is called proved rests on interval "
    "arithmetic in doubles, rounded outward, over all rows and all of its region. Nothing that a search or a "
    "trial found is a proof. The proofs assume IEEE 754 arithmetic, that NumPy's and SciPy's elementary "
    "functions err by at most 8 units in the last place, that SymPy's algebra is right, and that Morsecheck "
    "has no fault. They are about the problem as loaded, with each cell rounded to a double."
)
OFFER = " For a problem in formulas, `--certificate` writes a folder that lets others check the main ones."
CHECKING = (
    "The folder `certificate` proves the claims below, and no others, with a short program that needs only "
    "Python and python-flint. Its bounds are simpler, so they may be wider. It still trusts the reading of "
    "the table, and that the formulas it prints are the ones meant. For this run, its output begins:"
)


def section(record: Record) -> Section | None:
    versions = record.get("problem", {}).get("versions")
    if versions is None:
        return None
    author = f"Morsecheck {versions.get(PACKAGE, '(version unknown)')}"
    part = record.get("certificate")
    offer = "" if part or "passes" in record["problem"] else OFFER
    blocks: list[Block] = [Paragraph(text(METHOD + offer, author=author))]
    if part and part["sha256"]:
        columns = ["Claim", "Proved by Morsecheck", "Proved by the checker"]
        blocks += [
            Paragraph(text(CHECKING)),
            Paragraph(Code(f"Certificate {part['sha256']}")),
            Command("python -I certificate/check.py"),
            Table("certificate", columns, list(_claims(record, part)), "What the certificate claims."),
            Note("The folder holds the data: every row of the columns that are used."),
        ]
    if part and part["left_out"]:
        opening = "The certificate leaves out:" if part["sha256"] else "No certificate was written. Left out:"
        reasons = [(_name(each["claim"]), ", because ", each["reason"], ".") for each in part["left_out"]]
        blocks += [Paragraph(opening, brief=True), Bullets(reasons, brief=True)]
    return Section("How the numbers were proved", blocks)


def _claims(record: Record, part: CertificatePart) -> Iterator[list[Text]]:
    """A dash stands for what Morsecheck did not prove or did not compute."""
    if "minimiser" in part:
        ours = record["solve"]["minimiser"]["radius"] if "minimiser" in record["solve"] else None
        radius = max(part["minimiser"]["radii"])
        yield ["A strict local minimiser lies within", upper_bound(ours), radius]
    for key, side in part.get("constants", {}).items():
        bound = record["morse"]["beta"] if key == "beta" else record["constants"][key]
        if key in MINIMA:
            yield [(_name(key), " is at least"), lower_bound(bound["lower"]), side]
        else:
            yield [(_name(key), " is at most"), upper_bound(bound["upper"]), side]
    p1 = record["p1"] if "p1" in record and record["p1"]["basis"] == "certified" else None
    for reading, sizes in part.get("sizes", {}).items():
        for condition, size in sizes.items():
            yield [
                f"Rows that meet the {reading} ({condition})",
                p1[reading][condition] if p1 else None,
                size,
            ]


def _name(claim: str) -> Text:
    if claim in CONSTANTS or claim == "beta":
        return Math(CONSTANTS[claim][0] if claim in CONSTANTS else r"\beta")
    names = {"minimiser": "the minimiser", "constants": "the constants, β and the sizes"}
    return f"the size ({claim})" if claim.isdigit() else names.get(claim, claim)

"""The strong Morse property: β for the full problem and its samples, the α–β curve, stationary points."""

from collections.abc import Sequence

from reports.bounds import bounds_table, is_proved
from reports.document import Block, Facts, Figure, Formula, Heading, Note, Paragraph, Section, Table
from reports.numbers import Number, lower_bound
from reports.places import place
from reports.record import Record
from reports.record.problem import ProblemPart
from reports.record.region import ClaimEntry, MorseEntry, MorsePart, StationaryEntry
from reports.text import Mark, Math, Text, Tone, status_mark, text

ORDER = 40
MOST_POINTS = 20


def section(record: Record) -> Section | None:
    morse, problem = record.get("morse"), record.get("problem", {})
    if not morse or record.get("p1", {}).get("basis") == "given":
        return None
    square = "n" in problem and problem["n"] == problem.get("m")
    blocks: list[Block] = [
        *(UNCONSTRAINED_DEFINITION if problem.get("m") == 0 else DEFINITION),
        Facts(_facts(morse, problem, square), brief=True),
    ]
    if morse["definite"] is False:
        blocks.append(Note(INDEFINITE))
    if morse.get("samples") and not square:
        blocks.append(_samples(morse, problem.get("rows")))
    if morse.get("claims"):
        blocks.append(_claims(morse["claims"], problem))
    if any(entry["beta"] is not None for entry in morse.get("curve") or ()):
        blocks.append(
            Figure("alpha-beta", "morse.draw", morse, PILOT_CURVE if morse.get("pilot_rows") else CURVE)
        )
    if morse.get("stationary_points") is not None:
        blocks += [Heading("Stationary points"), _stationary_points(morse["stationary_points"], problem)]
        if "passes" in problem:
            blocks.append(Paragraph("They were sought on the pilot alone, since the table is streamed."))
    return Section("The strong Morse property", blocks)


OPENING = (
    r"A problem is $(\alpha, \beta)$-strongly Morse when its curvature stays clear of zero at every nearly "
    "stationary point. "
)
DEFINITION: list[Block] = [
    Paragraph(
        text(
            OPENING
            + r"Let $L$ be the Lagrangian, $y(x)$ the least-squares multipliers (7), and $\lambda$ any "
            "eigenvalue of the reduced Hessian, which is the Hessian of $L$ along the constraints. Then the "
            "property is"
        )
    ),
    Formula(r"\|\nabla L(x, y(x))\| \le \alpha \ \Rightarrow\ |\lambda| \ge \beta."),
]
UNCONSTRAINED_DEFINITION: list[Block] = [
    Paragraph(
        text(
            OPENING + "There are no constraints, so the Lagrangian $L$ is the objective, and the reduced "
            r"Hessian is its Hessian. With $\lambda$ any eigenvalue of that, the property is"
        )
    ),
    Formula(r"\|\nabla L(x)\| \le \alpha \ \Rightarrow\ |\lambda| \ge \beta."),
]
INDEFINITE = (
    "At some nearly stationary point the reduced Hessian is not definite. Assumption 3.1(c) as printed "
    "excludes that (erratum E4). The eigenvalue form above does not, and it is all that Lemma 3.6 needs."
)
CURVE = text(
    r"The least $|\lambda|$ that the search found for each $\alpha$. These are estimates: the true $\beta$ "
    r"lies on or below them. A larger $\alpha$ takes in more of the region, so $\beta$ can only fall."
)
PILOT_CURVE = text(
    r"The least $|\lambda|$ that a search found for each $\alpha$, on a pilot that stands in for all rows. "
    r"Only the marked $\alpha$ was measured on all of them. A larger $\alpha$ takes in more of the region, "
    r"so $\beta$ can only fall."
)


def _facts(morse: MorsePart, problem: ProblemPart, square: bool) -> list[tuple[Text, Text]]:
    origin = ", chosen by Morsecheck because the problem gives none"
    facts: list[tuple[Text, Text]] = [
        (Math(r"\alpha"), (morse["alpha"], origin if morse.get("alpha_chosen") else "")),
        (Math(r"\beta"), _beta(morse, square)),
    ]
    if morse["beta"].get("at"):
        facts.append(("Attained at", place(problem, morse["beta"]["at"])))
    if morse["definite"]:
        proved = morse.get("definite_proved")
        facts.append(("Definite", "yes, proved" if proved else "at every point tried; not proved"))
    elif morse["definite"] is not None:
        facts.append(("Definite", "no"))
    if morse["beta"].get("note"):
        facts.append(("Note", morse["beta"]["note"]))
    return facts


def _beta(morse: MorsePart, square: bool) -> Text:
    beta = morse["beta"]
    if square:
        return text("none is needed: with $m = n$ the constraints leave no direction to curve in")
    if beta["estimate"] is None:
        empty = text(r"the search found no point with $\|\nabla L\| \le \alpha$")
        proved = (text("; proved to be at least {end}", end=lower_bound(beta.get("lower"))),)
        return (empty, proved if is_proved("beta", beta) else "")
    if is_proved("beta", beta):
        return text(
            "proved to be at least {end}; the search found {found}",
            end=lower_bound(beta["lower"]),
            found=beta["estimate"],
        )
    return text(
        "about {found}, by search; not proved, and the true value may be smaller", found=beta["estimate"]
    )


def _samples(morse: MorsePart, rows: int | None) -> Table:
    entries: list[tuple[int | None, MorseEntry]] = [(rows, morse)]
    entries += [(sample["size"], sample) for sample in morse["samples"] if sample["size"] != rows]
    caption = text(
        r"$\beta$ for the full problem and its samples, each at $\alpha =$ {alpha}. Definiteness is at the "
        "points that the search tried.",
        alpha=morse["alpha"],
    )
    if any(entry["empty"] for _, entry in entries):
        caption += text(
            r" A dash for the estimate means that it found no point with $\|\nabla L\| \le \alpha$."
        )
    bounds = [([size, entry["definite"]], "beta", entry["beta"]) for size, entry in entries]
    return bounds_table("morse-samples", ["Rows", "Definite"], bounds, caption)


def _claims(claims: Sequence[ClaimEntry], problem: ProblemPart) -> Table:
    rows = [[c["size"], c["alpha"], c["beta"], _claim_mark(c), place(problem, c.get("at"))] for c in claims]
    columns: list[Text] = ["Rows", Math(r"\alpha"), Math(r"\beta"), "Claim", "Witness"]
    caption = text(r"Claims that a sample is $(\alpha, \beta)$-strongly Morse on the region.")
    return Table("morse-claims", columns, rows, caption, brief=True)


def _claim_mark(claim: ClaimEntry) -> Mark:
    if claim["status"] == "violated":
        return Mark("refuted" if claim["proved"] else "fails at a point", Tone.FAILED)
    return status_mark(claim["status"], claim["proved"])


def _stationary_points(points: Sequence[StationaryEntry], problem: ProblemPart) -> Block:
    if not points:
        return Paragraph("The search found no stationary point in the region.", brief=True)
    rows = [
        [
            found["type"].replace("_", " "),
            place(problem, found["x"]),
            Number(found["objective"], 6),
            Number(found["residual"], 2),
            min((each for each in found["curvatures"] if each is not None), default=None),
        ]
        for found in points[:MOST_POINTS]
    ]
    caption = "The stationary points that the search found in the region. There may be others."
    if len(points) > MOST_POINTS:
        caption += f" These are the first {MOST_POINTS} of {len(points)}; result.json has them all."
    columns: list[Text] = ["Type", Math("x"), Math("f(x)"), Math(r"\|\nabla L\|"), text(r"Least $\lambda$")]
    return Table("stationary-points", columns, rows, caption, brief=True)

"""The lemma checks: a status for each lemma and reading, the witnesses, and measured against bound."""

from collections import Counter
from collections.abc import Sequence

from reports.document import Block, Bullets, Figure, Note, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted
from reports.places import has_many_variables, place
from reports.record import Record
from reports.record.lemmas import (
    CheckEntry,
    LemmaOutcome,
    LemmasPart,
    RefutationEntry,
    WitnessEntry,
)
from reports.record.problem import ProblemPart
from reports.text import Code, Mark, Text, Tone, joined, point, status_mark, text

ORDER = 60
READINGS = ("printed", "corrected", "sharp", "measured")
MOST_ROWS = 6

SUBJECTS = {
    "lemma-3.1": "bounds on the full problem",
    "lemma-3.2": "sample means",
    "lemma-3.3": "acute Jacobians",
    "lemma-3.4": "multipliers",
    "lemma-3.5": "null spaces",
    "lemma-3.6": "strongly Morse samples",
    "lemma-A.1": "the warm start",
    "lemma-A.2": "the step from (72) to (6)",
    "lemma-A.3": "convexity of Fletcher's function",
    "lemma-A.4": "the steps of gradient descent",
}
ORIGINS = {"run": "the run's prefix", "random": "random", "enumerated": "enumerated"}

RATIOS = (
    "In brackets, the worst ratio of the two sides: above 1 is a violation, and “held” is no proof. The "
    "ratio has the side that should be smaller on top, and allows for rounding."
)
LEAST_SIZES = " After it comes the smallest sample that met the lemma's hypothesis, and so was tested."
MEASURED = text(
    r" The measured reading replaces $\xi$, the worst case over all subsets, by how far the very sample "
    "lies from the full means at that point. It tests Lemmas 3.4 and 3.6 on samples far smaller than their "
    "conditions allow. For Lemmas A.1, A.3 and A.4 it is the run under Theorem A.1."
)
# For these the ratio says nothing of how much of an allowance is used.
FLOORS = ("beta", "alpha", "curvature", "convexity", "radius", "angle", "rank")
ATTAINED = "the values that the search attained, which makes the test stricter than proved bounds would"
CURVES = text(
    r"The worst value at any point tried, against the sample size $p$. The axis is stretched near $p = N$. A "
    "bound is drawn where its condition is met, from the vertical line on. Printed and corrected bounds "
    r"coincide up to Lemma 3.5. For Lemma 3.6 the points are those with $\|\nabla L_S\| \le \alpha_S$, or "
    r"$\alpha$ for smaller samples, and a sample's true $\beta$ may be lower than that found. A panel has no "
    "bound when only the full sample meets its condition, and values far off the scale are left out."
)


def section(record: Record) -> Section | None:
    details, problem = record.get("lemmas"), record.get("problem", {})
    checks = [check for check in record.get("checks", []) if check["reading"] in READINGS]
    if not checks:
        return None
    blocks: list[Block] = []
    if details:
        blocks.append(Paragraph((_method(details), MEASURED if "measured" in readings_of(checks) else "")))
    caption = RATIOS, LEAST_SIZES if any(check.get("least_size") for check in checks) else ""
    blocks.append(status_table("lemmas", checks, caption))
    if looseness := _looseness(checks):
        blocks += [
            Paragraph("How loose each bound is on this problem, in its tightest reading:"),
            Bullets(looseness),
        ]
    if reasons := _reasons(checks):
        blocks.append(Bullets(reasons, brief=True))
    if details:
        blocks += [
            Note(_refutation(each, details, problem), brief=True) for each in details["refuted_estimates"]
        ]
        if len(details["sizes"]) > 2:
            blocks.append(Figure("lemmas", "lemmas.draw", details, CURVES))
    if any(check["witness"] for check in checks):
        blocks.append(_witnesses(checks, problem))
    return Section("Lemma checks", blocks, [_verdict(checks, details)])


def number_of(check: LemmaOutcome) -> str:
    return check["id"].removeprefix("lemma-")


def readings_of(checks: Sequence[LemmaOutcome]) -> list[str]:
    return [reading for reading in READINGS if any(check["reading"] == reading for check in checks)]


def status_table(name: str, checks: Sequence[LemmaOutcome], caption: Text) -> Table:
    """A row for each lemma, and a column for each reading."""
    found = {(check["id"], check["reading"]): check for check in checks}
    rows = [
        [f"{lemma.removeprefix('lemma-')}, {SUBJECTS.get(lemma, '')}"]
        + [outcome(found.get((lemma, reading))) for reading in readings_of(checks)]
        for lemma in dict.fromkeys(check["id"] for check in checks)
    ]
    return Table(name, ["Lemma", *map(str.capitalize, readings_of(checks))], rows, caption, brief=True)


def outcome(check: LemmaOutcome | None) -> Text:
    if check is None:
        return None
    if check["status"] == "holds" and check.get("reason"):
        return Mark("full sample only")
    ratio = check["worst_ratio"]
    mark = Mark("held", Tone.ESTIMATED) if check["status"] == "holds" else status_mark(check["status"])
    size = check.get("least_size")
    return mark, "" if ratio is None else (" (", _ratio(ratio), ")"), (", from ", size) if size else ""


def _looseness(checks: Sequence[CheckEntry]) -> list[Text]:
    """For each lemma that held on proper samples, how near its bounds came to being attained."""
    tightest = {
        check["id"]: check
        for check in sorted(checks, key=lambda check: READINGS.index(check["reading"]))
        if check["status"] == "holds" and not check.get("reason") and check["reading"] != "printed"
        if check["id"] not in ("lemma-A.2", "lemma-A.4")  # Their bounds are not about sampling.
    }
    items: list[Text] = []
    for check in sorted(tightest.values(), key=number_of):
        ratios = {
            part: ratio
            for part, ratio in check["parts"].items()
            if ratio and ratio > 0 and part not in FLOORS
        }
        if ratios:
            worst_first = sorted(ratios, key=lambda part: -ratios[part])
            ends = dict.fromkeys([worst_first[0], worst_first[-1]])
            said = [(_part(part), " ", _slack(ratios[part])) for part in ends]
            items.append((f"Lemma {number_of(check)}: ", joined(said, ", and "), "."))
    return items


def _part(name: str) -> str:
    return f"({name})" if name[0].isdigit() else f"the bound on the {name}"


def _slack(ratio: float) -> Text:
    if ratio > 0.9:
        return "is all but attained"
    return "is ", Number(1 / ratio, 2), " times the worst value found"


def _ratio(ratio: float) -> Number:
    """With enough digits that a violation never reads as 1."""
    return Number(ratio, 12) if 1 < ratio < 1.01 else Number(round(ratio, 4), 3)


def _method(details: LemmasPart) -> Text:
    subsets = (
        "every subset of the rows"
        if details["exhaustive"]
        else "the run's own prefixes, random subsets, and subsets chosen at each point to break the bound"
    )
    sample = text(
        "A random sample of {rows} of the {whole} rows stands for the whole problem here, with constants of "
        "its own. ",
        rows=details["premises"]["rows"],
        whole=details.get("sample_of"),
    )
    return sample if details.get("sample_of") else "", text(
        "Each lemma's hypothesis and conclusion were evaluated at {points} of the region and {sizes}, on "
        "{subsets}. The constants are {basis}. This can find a violation; it proves nothing.",
        points=counted(details["points"], "point"),
        sizes=counted(len(details["sizes"]), "sample size"),
        subsets=subsets,
        basis="the proved bounds" if details["basis"] == "certified" else ATTAINED,
    )


def _reasons(checks: Sequence[CheckEntry]) -> list[Text]:
    """Each reason once, after the lemmas that it concerns."""
    grouped: dict[str, dict[str, list[str]]] = {}
    for check in checks:
        if reason := check.get("reason"):
            grouped.setdefault(reason, {}).setdefault(number_of(check), []).append(check["reading"])
    totals = Counter(map(number_of, checks))
    items: list[Text] = []
    for reason, lemmas in grouped.items():
        names = [
            number if len(readings) == totals[number] else f"{number} ({', '.join(readings)})"
            for number, readings in lemmas.items()
        ]
        items.append((_lemmas(names), ": ", reason))
    return items


def _lemmas(numbers: Sequence[str]) -> Text:
    return "Lemma " if len(numbers) == 1 else "Lemmas ", joined(numbers, last=" and ")


def _refutation(entry: RefutationEntry, details: LemmasPart, problem: ProblemPart) -> Text:
    return text(
        "**The {basis} value of {constant} is wrong.** It was taken as {assumed}, and is {value} at {at}. "
        "That refutes the constant and whatever rests on it, not a lemma: there the lemmas were judged with "
        "the true value.",
        basis=details["basis"],
        constant=Code(entry["constant"]),
        assumed=Number(entry["assumed"], 7),
        value=Number(entry["value"], 7),
        at=place(problem, entry["at"]),
    )


def _witnesses(checks: Sequence[CheckEntry], problem: ProblemPart) -> Table:
    """Every violation, and otherwise the sharp and measured readings, which come closest to one."""
    with_points, declared = not has_many_variables(problem), -problem.get("slacks", 0) or None
    rows = [
        [
            f"{number_of(check)} {check['reading']}, {witness['part']}",
            witness["measured"],
            witness["bound"],
            *([point(witness["point"][:declared], 3, 3)] if with_points else []),
            subset_of(witness),
        ]
        for check in checks
        if (witness := check["witness"])
        and (
            check["status"] == "violated"
            or (check["reading"] in ("sharp", "measured") and not check.get("reason"))
        )
    ]
    caption = text(
        "The worst cases. Rows count from 0 in file order. `result.json` has every witness in full, and "
        "`morsecheck.lemmas.replay` evaluates one again."
    )
    columns = ["Inequality", "Measured", "Bound", *(["Point"] if with_points else []), "Subset"]
    return Table("lemma-witnesses", columns, rows, caption)


def subset_of(witness: WitnessEntry) -> Text:
    subset = witness["subset"]
    if subset is None:
        return None
    listed = subset["kept"] or subset["left_out"] or []
    if subset["constraints"] or len(listed) > MOST_ROWS:
        return f"{counted(subset['size'], 'row')}, {ORIGINS.get(witness['origin'] or '', 'adversarial')}"
    if not listed:
        return "all rows"
    rows = ("row " if len(listed) == 1 else "rows ", joined(map(str, listed)))
    return ("all but ", rows) if subset["kept"] is None else rows


def _verdict(checks: Sequence[CheckEntry], details: LemmasPart | None) -> Verdict:
    def numbers(status: str, *readings: str) -> list[str]:
        chosen = (check for check in checks if check["status"] == status and check["reading"] in readings)
        chosen = (check for check in chosen if status == "violated" or not check.get("reason"))
        return list(dict.fromkeys(map(number_of, chosen)))

    if broken := numbers("violated", *READINGS[1:]):
        return Verdict(
            "Lemmas", Mark("violated", Tone.FAILED), (_lemmas(broken), " failed even as corrected.")
        )
    if details and details["refuted_estimates"]:
        names = joined((Code(each["constant"]) for each in details["refuted_estimates"]), last=" and ")
        wrong = text("No corrected lemma failed, but the checks found a point beyond {names}.", names=names)
        return Verdict("Lemmas", Mark("a constant is wrong", Tone.FAILED), wrong)
    held = numbers("holds", *READINGS[1:])
    if not held:
        return Verdict("Lemmas", Mark("not checked"), checks[0].get("reason") or "No lemma applied.")
    said: list[Text] = [f"{len(held)} of the paper's {len(SUBJECTS)} lemmas could be tested on this problem"]
    if details:
        said += [f", at {counted(details['points'], 'point')}"]
    if details and details.get("sample_of"):
        said += [f" and on a sample of {details['premises']['rows']:,} rows"]
    said += [". With the errata applied, no case that was tried broke one. That is a test, not a proof."]
    for check in checks:
        if (check["id"], check["reading"]) == ("lemma-3.6", "measured") and (size := check.get("least_size")):
            said += [" Lemma 3.6 was tested on samples of ", counted(size, "row"), " or more."]
    if strayed := [number_of(c) for c in checks if c["status"] == "undecided" and c["witness"]]:
        which = _lemmas(strayed)
        said += [" The run did not keep to the measured reading of ", which, ", which refutes nothing."]
    if printed := numbers("violated", "printed"):
        printed = [f"{number} (one step of its proof)" if number == "A.2" else number for number in printed]
        said += [" As printed, ", _lemmas(printed), " failed; see the errata."]
    return Verdict("Lemmas", Mark("hold where tested", Tone.ESTIMATED), said)

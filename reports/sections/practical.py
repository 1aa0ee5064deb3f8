"""The p1 that works in practice: this row order, random orders, and adversarial subsets."""

from collections.abc import Sequence
from math import floor

from reports.document import Block, Bullets, Figure, Heading, Note, Paragraph, Section, Table
from reports.numbers import Number, counted, percent
from reports.places import has_many_variables
from reports.record import Record
from reports.record.p1 import P1Part
from reports.record.practical import AdversarialEntry, OrderingEntry, PracticalEntry, PrefixEntry, RandomEntry
from reports.record.problem import ProblemPart
from reports.text import Mark, Math, Text, Tone, joined, point, text

ORDER = 55

FAILURES = {"acute": "not acute", "nonempty": "no solution", "morse": "too flat", "inertia": "wrong inertia"}
SYMPTOMS = {
    "acute": "its Jacobian is not acute to the full one",
    "nonempty": "a search finds no nearly stationary point of it in the region",
    "morse": text(r"its curvature falls below $\beta/2$"),
    "inertia": "a curvature has the opposite sign to the full problem's",
}


def section(record: Record) -> Section | None:
    p1 = record.get("p1")
    if not p1 or "practical" not in p1:
        return None
    trials = p1["practical"]
    title = text("The $p_1$ that works in practice")
    if trials["obstacle"]:
        return Section(title, [Note(("No row order was tried. ", trials["obstacle"]), brief=True)])

    constrained = record["problem"].get("m") != 0
    answers = [
        _ordering(p1, trials["ordering"]),
        _random(trials["random"], p1.get("random_proved", False), trials.get("skips_sizes", False)),
        _adversarial(trials["adversarial"], record["problem"]),
    ]
    blocks: list[Block] = [_definition(trials, constrained), Bullets(answers, brief=True)]
    if trials["advice"]:
        blocks.append(Note(trials["advice"], brief=trials["advice"] not in p1["recommended"]["reason"]))
    if len(trials["ordering"]["sizes"]) > 1:
        caption = (
            "Each size of this row order against the limits of a good sample, and the share of random orders "
            "that are good, with a line down to its confidence bound. A size's values are the worst that a "
            "search found."
        )
        blocks.append(Figure("practical", "practical.draw", p1, caption))
    if trials["ordering"]["sizes"]:
        blocks += [
            Heading("This row order"),
            _prefixes(trials["ordering"]["sizes"], trials["beta"], constrained),
            _basin_note(),
        ]
    if trials["random"]["sizes"]:
        blocks += [Heading("Random row orders"), _tallies(trials["random"])]
    return Section(title, blocks)


def _definition(trials: PracticalEntry, constrained: bool) -> Paragraph:
    current = "candidates" in trials  # Earlier records tried other sizes, and did not compare the inertia.
    template = (
        "A sample is **good**, or resembles the full problem, when over the region {acute}it has points "
        r"with $\|\nabla L\| \le \alpha/2 =$ {alpha}"
    )
    acute = "its Jacobian is acute to the full one, and " if constrained else ""
    if trials["beta"] is not None:
        template += r", at all of which every reduced eigenvalue is at least $\beta/2 =$ {beta} in size"
    if trials["beta"] is not None and current:
        template += (
            r", and as many are negative as in the full problem. This $\beta$ is a curvature that the full "
            "problem attains, so the true one is no larger and asks no more"
        )
    if trials.get("skips_sizes"):
        template += (
            r". The sizes tried are those that Algorithm 1 visits from one row with $\theta =$ {theta}, up "
            "to {largest} rows, and then the full sample. Nothing is claimed of the sizes between those two."
        )
    elif current:
        template += (
            r". The sizes tried are those that Algorithm 1 visits from one row with $\theta =$ {theta}, so a "
            "run from any of them visits no others."
        )
    else:
        template += r". The sizes tried are $\lceil N/\theta^j \rceil$, with $\theta =$ {theta}."
    largest = max(trials.get("candidates", ())[1:], default=None)
    values = {"alpha": trials["alpha"], "beta": trials["beta"], "theta": trials["theta"]}
    return Paragraph(text(template, acute=acute, largest=largest, **values))


def _ordering(p1: P1Part, ordering: OrderingEntry) -> Text:
    size, proved = p1["ordering"], ordering["certified_from"]
    if size is None:
        return text("**This row order:** time ran out before any size was shown.")
    if ordering["basis"] == "certified":
        evidence = "Each size tried from there up is proved good."
    elif proved is not None and proved < ordering["sizes"][0]["size"]:
        evidence = f"That is proved from {counted(proved, 'row')} on, and rests on a search below that."
    else:
        evidence = "That rests on a search, and is not proved."
    if (seeming := ordering.get("seems_good_from")) and seeming < size:
        evidence += f" A search finds no fault from {counted(seeming, 'row')} on."
    more = "" if ordering["complete"] else " Time ran out before smaller sizes were tried."
    return text(
        "**This row order:** good from {size} on. {rest}", size=counted(size, "row"), rest=evidence + more
    )


def _random(random: RandomEntry, proved: bool, skips_sizes: bool) -> Text:
    share, confidence, size = percent(random["share"]), percent(random["confidence"]), random["size"]
    if random.get("too_costly"):
        answer = (
            "not tried, since that would take over ten minutes. Fewer rows, or terms that are functions of a "
            "few linear scores, would make it tractable."
        )
    elif size is None:
        answer = f"time ran out before all {random['orders']} of them were tried, so no size is shown."
    elif not random["sizes"] or size > random["sizes"][0]["size"]:
        answer = f"no size below the full sample could be shown good for {share} of them."
    else:
        answer = f"at least {share} are good from {counted(size, 'row')} on, at {confidence} confidence. "
        answer += _backing(random, proved)
        if skips_sizes:
            answer += f" No size above {counted(random['sizes'][0]['size'], 'row')} was tried."
        answer += "" if random["complete"] else " Time ran out before smaller sizes were decided."
    return text("**Random orders:** {answer}", answer=answer)


def _backing(random: RandomEntry, proved: bool) -> str:
    if proved:
        count = next(each["proved_throughout"] for each in random["sizes"] if each["size"] == random["size"])
        return f"That rests on proofs alone, for {count} of {random['orders']} orders."
    searched = f"That comes from searching {random['orders']} of them, and is no guarantee."
    if (proved_from := random.get("proved_from")) and proved_from <= random["sizes"][0]["size"]:
        return f"{searched} Proofs alone show it from {counted(proved_from, 'row')} on."
    return searched


def _adversarial(adversarial: AdversarialEntry, problem: ProblemPart) -> Text:
    worst = adversarial["worst"]
    if adversarial.get("too_costly"):
        return text("**Adversarial subsets:** not tried, since each would take many passes over all rows.")
    if worst is None and adversarial["complete"]:
        return text("**Adversarial subsets:** none that was tried fails, which does not show that none can.")
    if worst is None:
        return text("**Adversarial subsets:** time ran out before one was found that fails.")
    failure = worst["failures"][0]
    pointed = failure != "nonempty" and not has_many_variables(problem)
    return text(
        "**Adversarial subsets:** a subset of {size} fails, because {symptom}{place}. {moral}{more}",
        size=counted(worst["size"], "row"),
        symptom=SYMPTOMS[failure],
        place=(" at ", point(worst["at"], digits=3)) if pointed else "",
        moral="A theorem that covers every subset must ask for more rows than that.",
        more="" if adversarial["complete"] else " Time ran out before larger ones were tried.",
    )


def _prefixes(prefixes: Sequence[PrefixEntry], limit: float | None, constrained: bool) -> Table:
    rows = [
        [
            each["size"],
            _status(each),
            *([_rounded(each["angle"], 90)] if constrained else []),
            _rounded(each["beta"], limit),
            *_landing(each),
        ]
        for each in prefixes
    ]
    columns: list[Text] = ["Rows", "Verdict", "Angle (°)", Math(r"\beta_S"), "Start residual", "In basin"]
    if not constrained:
        columns.remove("Angle (°)")
    caption = text(
        "The first rows in this order: {angle}the least curvature found. “No solution” means that no point "
        r"with $\|\nabla L\| \le \alpha/2$ was found, and “too flat” that $\beta_S < \beta/2$.",
        angle="the largest principal angle and " if constrained else "",
    )
    return Table("p1-prefixes", columns, rows, caption)


def _rounded(value: float | None, scale: float | None) -> Number:
    """Three digits, or 0 for mere rounding noise."""
    return Number(0.0 if value and scale and value < 1e-10 * scale else value, 3)


def _status(prefix: PrefixEntry) -> Mark:
    if prefix["failures"]:
        return Mark(", ".join(FAILURES[failure] for failure in prefix["failures"]), Tone.FAILED)
    return (
        Mark("proved good", Tone.PROVED)
        if prefix["proof"] == "proved"
        else Mark("seems good", Tone.ESTIMATED)
    )


def _landing(prefix: PrefixEntry) -> list[Text]:
    start = prefix["warm_start"]
    if start is None:
        return [None, None]
    if start["in_region"] is None:
        return [None, "no: unsolved"]
    return [Number(start["residual"], 3), start["in_basin"] if start["in_region"] else "no: outside"]


def _basin_note() -> Paragraph:
    return Paragraph(
        text(
            "The last two columns take the solution for the next smaller size as the start. It is in the "
            r"basin if it lies in the region with $\|\nabla L\| \le \alpha/2$ and curvature at least "
            r"$\beta/2$, as in (48). The theory needs that; a solver with a line search often converges "
            "without it."
        )
    )


def _tallies(random: RandomEntry) -> Table:
    tallies = random["sizes"]
    columns: dict[str, list[Text]] = {
        "Rows": [each["size"] for each in tallies],
        "Orders": [each["tested"] for each in tallies],
        "Good from here up": [each["good_throughout"] for each in tallies],
        "Of those, proved": [each.get("proved_throughout", 0) for each in tallies],
        "Share, at least": [f"{floor(1000 * each['lower_bound']) / 10:.1f}%" for each in tallies],
        "Failures": [
            joined(f"{count} {FAILURES[kind]}" for kind, count in sorted(each["failures"].items()))
            for each in tallies
        ],
    }
    for optional in ("Of those, proved", "Failures"):
        if not any(columns[optional]):
            del columns[optional]
    caption = (
        "How many orders were shown to be good at every size from each one up. An order that was not need "
        "not be bad, unless a failure is named. The share is Clopper and Pearson's bound for all orders, at "
        f"{percent(random['confidence'])} confidence."
    )
    return Table("p1-random", list(columns), list(zip(*columns.values(), strict=True)), caption)

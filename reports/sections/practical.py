"""The p1 that works in practice: this row order, random orders, and adversarial subsets."""

from math import floor

from reports.document import Block, Bullets, Figure, Heading, Note, Paragraph, Record, Section, Table
from reports.numbers import Number, counted, percent
from reports.text import Mark, Math, Text, Tone, joined, point, text

ORDER = 55

FAILURES = {"acute": "not acute", "nonempty": "no solution", "morse": "too flat"}
SYMPTOMS = {
    "acute": "its Jacobian is not acute to the full one",
    "nonempty": "a search finds no nearly stationary point of it in the region",
    "morse": text(r"its curvature falls below $\beta/2$"),
}


def section(record: Record) -> Section | None:
    p1 = record.get("p1") or {}
    trials = p1.get("practical")
    if not trials:
        return None
    title = text("The $p_1$ that works in practice")
    if trials["obstacle"]:
        return Section(title, [Note(("No row order was tried. ", trials["obstacle"]), brief=True)])

    answers = [
        _ordering(p1, trials["ordering"]),
        _random(trials["random"]),
        _adversarial(trials["adversarial"]),
    ]
    blocks: list[Block] = [_definition(trials), Bullets(answers, brief=True)]
    if trials["advice"]:
        blocks.append(Note(trials["advice"], brief=trials["advice"] not in p1["recommended"]["reason"]))
    if len(trials["ordering"]["sizes"]) > 1:
        caption = (
            "Each size of this row order against the two limits, and the share of random orders that are "
            "good, with a line down to its confidence bound. All values are found by search."
        )
        blocks.append(Figure("practical", "practical.draw", p1, caption))
    if trials["ordering"]["sizes"]:
        blocks += [
            Heading("This row order"),
            _prefixes(trials["ordering"]["sizes"], trials["beta"]),
            _basin_note(),
        ]
    if trials["random"]["sizes"]:
        blocks += [Heading("Random row orders"), _tallies(trials["random"])]
    return Section(title, blocks)


def _definition(trials: Record) -> Paragraph:
    template = (
        "Call a sample **good** when, over the region, its Jacobian is acute to the full one, and it has "
        r"points with $\|\nabla L\| \le \alpha/2 =$ {alpha}"
    )
    if trials["beta"] is not None:
        template += r", at all of which every reduced eigenvalue is at least $\beta/2 =$ {beta} in size"
    template += r". The sizes tried are $\lceil N/\theta^j \rceil$, with $\theta =$ {theta}."
    return Paragraph(text(template, alpha=trials["alpha"], beta=trials["beta"], theta=trials["theta"]))


def _ordering(p1: Record, ordering: Record) -> Text:
    size, proved = p1["ordering"], ordering["certified_from"]
    if size is None:
        return text("**This row order:** time ran out before any size was shown.")
    if ordering["basis"] == "certified":
        evidence = "Each size tried from there up is proved good."
    elif proved is not None and proved < ordering["sizes"][0]["size"]:
        evidence = f"That is proved from {counted(proved, 'row')} on, and rests on a search below that."
    else:
        evidence = "That rests on a search, and is not proved."
    more = "" if ordering["complete"] else " Time ran out before smaller sizes were tried."
    return text(
        "**This row order:** good from {size} on. {rest}", size=counted(size, "row"), rest=evidence + more
    )


def _random(random: Record) -> Text:
    share, confidence, size = percent(random["share"]), percent(random["confidence"]), random["size"]
    if size is None:
        tested = random["sizes"][0]["tested"] if random["sizes"] else 0
        answer = f"time ran out after {tested} of the {random['orders']} orders needed, so no size is shown."
    elif not random["sizes"] or size > random["sizes"][0]["size"]:
        answer = f"no size below the full sample could be shown good for {share} of them."
    else:
        answer = (
            f"at least {share} are good from {counted(size, 'row')} on, at {confidence} confidence. That "
            f"comes from searching {random['orders']} of them, and is no guarantee."
        )
        answer += "" if random["complete"] else " Time ran out before smaller sizes were decided."
    return text("**Random orders:** {answer}", answer=answer)


def _adversarial(adversarial: Record) -> Text:
    worst = adversarial["worst"]
    if worst is None and adversarial["complete"]:
        return text("**Adversarial subsets:** none that was tried fails, which does not show that none can.")
    if worst is None:
        return text("**Adversarial subsets:** time ran out before one was found that fails.")
    failure = worst["failures"][0]
    return text(
        "**Adversarial subsets:** a subset of {size} fails, because {symptom}{place}. {moral}{more}",
        size=counted(worst["size"], "row"),
        symptom=SYMPTOMS[failure],
        place="" if failure == "nonempty" else (" at ", point(worst["at"], digits=3)),
        moral="A theorem that covers every subset must ask for more rows than that.",
        more="" if adversarial["complete"] else " Time ran out before larger ones were tried.",
    )


def _prefixes(prefixes: list[Record], limit: float | None) -> Table:
    rows = [
        [
            each["size"],
            _status(each),
            _rounded(each["angle"], 90),
            _rounded(each["beta"], limit),
            *_landing(each),
        ]
        for each in prefixes
    ]
    columns: list[Text] = ["Rows", "Verdict", "Angle (°)", Math(r"\beta_S"), "Start residual", "In basin"]
    caption = text(
        "The first rows in this order: the largest principal angle and the least curvature found. “No "
        r"solution” means that no point with $\|\nabla L\| \le \alpha/2$ was found, and “too flat” that "
        r"$\beta_S < \beta/2$."
    )
    return Table("p1-prefixes", columns, rows, caption)


def _rounded(value: float | None, scale: float | None) -> Number:
    """Three digits, or 0 for mere rounding noise."""
    return Number(0.0 if value and scale and value < 1e-10 * scale else value, 3)


def _status(prefix: Record) -> Mark:
    if prefix["failures"]:
        return Mark(", ".join(FAILURES[failure] for failure in prefix["failures"]), Tone.FAILED)
    return (
        Mark("proved good", Tone.PROVED)
        if prefix["proof"] == "proved"
        else Mark("seems good", Tone.ESTIMATED)
    )


def _landing(prefix: Record) -> list[Text]:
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
            "without it. `python -m verify.sweep` measures what each size really costs."
        )
    )


def _tallies(random: Record) -> Table:
    rows: list[list[Text]] = [
        [
            *(each[key] for key in ("size", "tested", "good", "good_throughout")),
            f"{floor(1000 * each['lower_bound']) / 10:.1f}%",
            joined(f"{count} {FAILURES[kind]}" for kind, count in sorted(each["failures"].items())),
        ]
        for each in random["sizes"]
    ]
    caption = (
        "How many orders seem good at each size, and at every size from there up. The share is Clopper and "
        f"Pearson's bound for all orders, at {percent(random['confidence'])} confidence."
    )
    columns = ["Rows", "Orders", "Good", "Good from here up", "Share, at least", "Failures"]
    shown = len(columns) if any(each["failures"] for each in random["sizes"]) else -1
    return Table("p1-random", columns[:shown], [row[:shown] for row in rows], caption)

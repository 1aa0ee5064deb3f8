"""Which samples resemble the full problem over the region: in this order, in random ones, and at worst."""

from reports.document import Block, Bullets, Note, Paragraph, Section, Table
from reports.numbers import Number, counted, percent
from reports.places import has_many_variables
from reports.record import Record
from reports.record.p1 import P1Part
from reports.record.practical import AdversarialEntry, OrderingEntry, PracticalEntry, PrefixEntry, RandomEntry
from reports.record.problem import ProblemPart
from reports.sections.payoff import share_in_region
from reports.text import Mark, Math, Text, Tone, point, text

ORDER = 55

FAILURES = {
    "acute": "not acute",
    "nonempty": "not stationary in the region",
    "morse": "too flat",
    "inertia": "wrong inertia",
}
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
    title = text("The $p_1$ that resembles the full problem over the region")
    if trials["obstacle"]:
        return Section(title, [Note(("No row order was tried. ", trials["obstacle"]), brief=True)])

    constrained = record["problem"].get("m") != 0
    answers = [
        _ordering(p1, trials["ordering"]),
        _random(trials["random"], p1.get("random_proved", False)),
        _adversarial(trials["adversarial"], record["problem"]),
    ]
    blocks: list[Block] = [
        _definition(trials, constrained, share_in_region(record)),
        Bullets(answers, brief=True),
    ]
    if rows := trials.get("sample_rows"):
        stand_in = (
            f"The table is streamed, so here the first {rows:,} rows of its shuffle stand in for them all."
        )
        blocks.insert(0, Note(f"{stand_in} No larger sample was tried, and nothing is proved.", brief=True))
    if trials["advice"]:
        blocks.append(Note(trials["advice"], brief=trials["advice"] not in p1["recommended"]["reason"]))
    if not trials["ordering"]["sizes"]:
        return Section(title, blocks)
    blocks.append(Paragraph(text("`tables/p1-prefixes.csv` has the verdict on each size.")))
    return Section(title, blocks, exports=[_sizes(trials, constrained)])


def _definition(trials: PracticalEntry, constrained: bool, share: str) -> Paragraph:
    template = (
        "A sample is **good**, or resembles the full problem, when over the region {acute}it has points "
        r"with $\|\nabla L\| \le \alpha/2 =$ {alpha}"
    )
    acute = "its Jacobian is acute to the full one, and " if constrained else ""
    if trials["beta"] is not None:
        template += r", at all of which every reduced eigenvalue is at least $\beta/2 =$ {beta} in size"
        if "candidates" in trials:  # The earliest records did not compare the inertia.
            template += ", and as many are negative as in the full problem"
    template += ". One that is not good may well have a solution outside the region, and serve a run. {share}"
    if trials.get("skips_sizes"):
        template += " The largest sizes below the full one were not tried, and nothing is claimed of them."
    return Paragraph(text(template, acute=acute, share=share, alpha=trials["alpha"], beta=trials["beta"]))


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


def _random(random: RandomEntry, proved: bool) -> Text:
    share, confidence, size = percent(random["share"]), percent(random["confidence"]), random["size"]
    if random.get("too_costly"):
        answer = "not tried, since so many samples of this size would take too long."
    elif random.get("on_ellipsoid"):
        answer = "on a chosen ellipsoid, these are tried only with --method certify."
    elif size is None:
        answer = f"time ran out before all {random['orders']} of them were tried, so no size is shown."
    elif not random["sizes"] or size > random["sizes"][0]["size"]:
        answer = f"no size below the full sample could be shown good for {share} of them."
    else:
        answer = f"at least {share} are good from {counted(size, 'row')} on, at {confidence} confidence. "
        answer += _backing(random, proved)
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


def _sizes(trials: PracticalEntry, constrained: bool) -> Table:
    tallies = {each["size"]: each for each in trials["random"]["sizes"]}
    rows: list[list[Text]] = []
    for each in trials["ordering"]["sizes"]:
        tally = tallies.get(each["size"])
        angle = [_rounded(each["angle"], 90)] if constrained else []
        others = f"{tally['good_throughout']} of {tally['tested']}" if tally else None
        rows.append([each["size"], _status(each), *angle, _rounded(each["beta"], trials["beta"]), others])
    columns: list[Text] = ["Rows", "This order", "Angle (°)", Math(r"\beta_S"), "Good random orders"]
    if not constrained:
        columns.remove("Angle (°)")
    caption = text(
        "The first rows in this order, with {angle}the least curvature found, and the random orders that "
        "were shown to be good at every size from there up.",
        angle="the largest principal angle and " if constrained else "",
    )
    return Table("p1-prefixes", columns, rows, caption)


def _rounded(value: float | None, scale: float | None) -> Number:
    """Three digits, or 0 for mere rounding noise."""
    return Number(0.0 if value and scale and value < 1e-10 * scale else value, 3)


def _status(prefix: PrefixEntry) -> Mark:
    if prefix["failures"]:
        return Mark(", ".join(FAILURES[failure] for failure in prefix["failures"]), Tone.FAILED)
    if prefix["proof"] == "proved":
        return Mark("proved good", Tone.PROVED)
    return Mark("seems good", Tone.ESTIMATED)

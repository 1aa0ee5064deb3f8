"""Whether progressive sampling pays: runs from the recommended p1 and others, against the one-shot run."""

from reports.document import Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted, percent
from reports.record import Record
from reports.record.p1 import P1Part
from reports.record.practical import PayoffEntry, PayoffRun
from reports.text import Mark, Math, Text, Tone, joined, text

ORDER = 57

ABOUT_EVEN = 0.05
FEW_STEPS = 5
PROVED = ("theorem", "certified")


def section(record: Record) -> Section | None:
    p1 = record.get("p1")
    payoff = p1["practical"].get("payoff") if p1 and "practical" in p1 else None
    if not p1 or not payoff or p1["rows"] == 1:
        return None
    mark, outcome = _outcome(payoff)
    sentences = [outcome, *_alternatives(payoff, p1), *_excursion(payoff, p1["recommended"]["evidence"])]
    verdict = Verdict("Does it pay?", mark, joined(sentences, " "), headline=True)
    method = text(
        "Each run uses the {solver} solver from the problem's start, on this row order. Its cost is the "
        "number of terms that it evaluates: values, gradients and Hessians, of objective and constraints. "
        "That is a count, not a time. `morsecheck sweep` measures it over more sizes and shuffles.",
        solver=payoff["solver"],
    )
    return Section("Does it pay?", [Paragraph(method), _runs(payoff)], [verdict])


def _outcome(payoff: PayoffEntry) -> tuple[Mark, Text]:
    run, one_shot = payoff["run"], payoff["one_shot"]
    if run["p1"] == one_shot["p1"]:
        failed = "" if one_shot["converged"] else " It did not converge."
        return Mark("one shot"), f"The recommended run is the one-shot run, on all rows at once.{failed}"
    start = f"From {counted(run['p1'], 'row')}, Algorithm 1"
    if not one_shot["converged"]:
        ending = "did" if run["converged"] else "did not either"
        return Mark("not compared", Tone.ESTIMATED), f"The one-shot run did not converge. {start} {ending}."
    ratio = run["cost_ratio"]
    if ratio is None:
        return Mark("not compared", Tone.ESTIMATED), f"{start} has no cost to compare with one shot."
    label = "about even" if abs(ratio - 1) <= ABOUT_EVEN else "costs more" if ratio > 1 else None
    steps = one_shot["iterates"] - 1
    easy = f" One shot takes only {counted(steps, 'step')} from this start, which leaves little to save."
    return Mark(label or f"saves {percent(1 - ratio)}"), text(
        "{start} cost **{ratio} times** as much as one shot on all rows, and reached the same solution.{why}",
        why=easy if label and steps <= FEW_STEPS else "",
        start=start,
        ratio=_ratio(run),
    )


def _alternatives(payoff: PayoffEntry, p1: P1Part) -> list[Text]:
    sentences: list[Text] = []
    if faster := payoff["faster"]:
        template = "With `--theta` {theta}, whose sizes are covered too, the ratio was {ratio}."
        sentences.append(text(template, theta=faster["theta"], ratio=_ratio(faster)))
    if smaller := payoff["smaller"]:
        ordering, ratio = p1["practical"].get("ordering"), payoff["run"]["cost_ratio"]
        proved_from = ordering["certified_from"] if ordering else None
        backing = "proved for this order only" if proved_from and proved_from <= smaller["p1"] else "unproved"
        sentences.append(
            text(
                "A smaller start of {size}, {backing}, was cheaper{still}, with a ratio of {ratio}.",
                size=counted(smaller["p1"], "row"),
                backing=backing,
                still=" still" if ratio is not None and ratio < 1 else "",
                ratio=_ratio(smaller),
            )
        )
    return sentences


def _excursion(payoff: PayoffEntry, evidence: str) -> list[Text]:
    run = payoff["run"]
    if not run["outside"] or evidence == "one_shot":
        return []
    covered = f"the region that the {'proof' if evidence in PROVED else 'evidence'} covers"
    if run["outside"] == 1 and run["starts_outside"]:
        return [f"The run started outside {covered}, and stayed inside after one step."]
    strayed = f"Of the recommended run's {run['iterates']} iterates, {run['outside']} lay outside {covered}"
    if run["inside_from"] is None:
        return [f"{strayed}, some of them in the last stage."]
    return [f"{strayed}; from {counted(run['inside_from'], 'row')} on, none did."]


def _runs(payoff: PayoffEntry) -> Table:
    named: list[tuple[str, PayoffRun | None]] = [("one shot", payoff["one_shot"])]
    named += [("rejected", each) for each in payoff["rejected"]]
    if payoff["run"]["p1"] < payoff["one_shot"]["p1"]:
        named.append(("recommended", payoff["run"]))
    named += [("faster growth", payoff["faster"]), ("smaller start", payoff["smaller"])]
    rows: list[list[Text]] = [
        [
            name,
            run["p1"],
            None if name == "one shot" else run["theta"],
            run["cost"],
            _ratio(run),
            run["same_solution"] if run["converged"] else "did not converge",
        ]
        for name, run in named
        if run
    ]
    columns: list[Text] = ["Run", Math("p_1"), Math(r"\theta"), "Terms", "Ratio", "Same solution"]
    return Table("p1-payoff", columns, rows, "Each run's cost, and its ratio to that of the one-shot run.")


def _ratio(run: PayoffRun) -> Number:
    return Number(run["cost_ratio"], 2)

"""The measured cost of Algorithm 1 over p1 and θ."""

from collections.abc import Sequence

from reports.document import Block, Figure, Note, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted, percent
from reports.record import Record
from reports.record.common import SpreadEntry
from reports.record.experiments import SettingEntry, SweepPart
from reports.text import Code, Mark, Math, Text, Tone, text

ORDER = 80

SHOWN_IN_BRIEF = 5


def section(record: Record) -> Section | None:
    sweep = record.get("sweep")
    if not sweep:
        return None
    introduction = text(
        "Algorithm 1 with the solver {solver}, to a tolerance of {tolerance}, on {orders}. The cost is the "
        "number of objective and constraint gradient terms, line searches included.",
        solver=Code(sweep["solver"]),
        tolerance=sweep["tolerance"],
        orders=counted(len(sweep["seeds"]), "shuffle")
        if sweep["order"] == "shuffle"
        else "the file's row order",
    )
    blocks: list[Block] = [Paragraph(introduction), *_notes(sweep)]
    if solved := with_costs(sweep):
        caption = (
            "The median cost, with a band from the least to the most. A hollow point leaves out runs that "
            "were not solved. Vertical lines, if any, are the least sizes for the theorem's conditions, as "
            "corrected."
        )
        blocks.append(Figure("sweep", "sweep.draw", (sweep, record.get("p1")), caption))
        ranked = sorted(solved, key=lambda pair: (bool(pair[0]["unsolved"]), pair[1]["median"]))
        best = [setting for setting, _ in ranked]
        blocks.append(_table("sweep-cheapest", best[:SHOWN_IN_BRIEF], "The cheapest settings.", brief=True))
    if len(sweep["settings"]) > len(solved[:SHOWN_IN_BRIEF]):
        blocks.append(_table("sweep", sweep["settings"], "Every setting."))
    return Section(text(r"Measured cost over $p_1$ and $\theta$"), blocks, [_verdict(sweep)])


def with_costs(sweep: SweepPart) -> list[tuple[SettingEntry, SpreadEntry]]:
    """The settings of which some run was solved, each with its cost."""
    return [(each, each["cost"]) for each in sweep["settings"] if each["cost"]]


def _notes(sweep: SweepPart) -> list[Note]:
    notes, settings = [], sweep["settings"]
    if len(sweep["runs"]) < sweep["planned"]:
        notes.append(
            f"Time ran out after {len(sweep['runs']):,} of {sweep['planned']:,} runs. The same command "
            "resumes."
        )
    if statuses := sorted({status.replace("_", " ") for each in settings for status in each["unsolved"]}):
        unsolved = sum(sum(each["unsolved"].values()) for each in settings)
        notes.append(f"Not solved: {counted(unsolved, 'run')} ({', '.join(statuses)}).")
    if elsewhere := sum(each["elsewhere"] for each in settings):
        notes.append(f"{counted(elsewhere, 'run')} ended at another objective value than the one-shot run.")
    return [Note(note, brief=True) for note in notes]


def _table(name: str, settings: Sequence[SettingEntry], caption: str, brief: bool = False) -> Table:
    rows: list[list[Text]] = [
        [
            each["p1"],
            each["theta"],
            round(each["cost"]["median"]) if each["cost"] else None,
            Number(each["ratio"]["median"], 2) if each["ratio"] else None,
            (Number(ratio["least"], 2), " to ", Number(ratio["most"], 2))
            if (ratio := each["ratio"])
            else None,
            f"{each['runs'] - sum(each['unsolved'].values())} of {each['runs']}",
        ]
        for each in settings
    ]
    columns: list[Text] = [Math("p_1"), Math(r"\theta"), "Cost", "Ratio", "Range", "Solved"]
    return Table(
        name, columns, rows, f"{caption} The cost, and its ratio to one shot, are medians.", brief=brief
    )


def _verdict(sweep: SweepPart) -> Verdict:
    best, topic = sweep["cheapest"], "Cheapest run"
    if not sweep["runs"]:
        return Verdict(topic, Mark("unknown"), "Time ran out before any run had finished.")
    if best is None:
        return Verdict(topic, Mark("none", Tone.FAILED), "No setting solved the problem for every row order.")
    if best["theta"] is None:
        answer = text("**The one-shot run**: no smaller first sample that was tried does better.")
    else:
        answer = text(
            r"$p_1 =$ {p1} with $\theta =$ {theta}{saving}, over {runs}.",
            p1=best["p1"],
            theta=best["theta"],
            saving=f", at a median {percent(best['ratio']['median'])} of the one-shot cost"
            if best["ratio"]
            else "",
            runs=counted(best["runs"], "run"),
        )
    other = " It can end at another solution than the one-shot run." if best["elsewhere"] else ""
    return Verdict(topic, Mark("measured", Tone.ESTIMATED), (answer, other))

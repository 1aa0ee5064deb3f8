"""The paper's Figures 2 and 3: progressive sampling against one shot."""

from collections.abc import Sequence

from reports.document import Block, Figure, Note, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted
from reports.record import Record
from reports.record.experiments import PairsPart, RatiosEntry
from reports.text import Mark, Text, Tone, joined, text

ORDER = 84

FIGURES = {"figure2": ("Figure 2", "Gradient-Eigenstep"), "figure3": ("Figure 3", "first-order SQP")}


def section(record: Record) -> Section | None:
    found = {"figure2": record.get("figure2"), "figure3": record.get("figure3")}
    parts = {name: part for name, part in found.items() if part}
    if not parts:
        return None
    blocks = [block for name, part in parts.items() for block in _blocks(name, part)]
    answers = joined((_answer(name, part) for name, part in parts.items()), " ")
    verdict = Verdict("Against one shot", Mark("measured", Tone.ESTIMATED), answers)
    return Section("Progressive sampling against one shot", blocks, [verdict])


def _blocks(name: str, part: PairsPart) -> list[Block]:
    title, solver = FIGURES[name]
    introduction = text(
        r"The paper's {title}: Algorithm 1 with {solver}, from $p_1 =$ {p1} with $\theta =$ {theta}, against "
        "$p_1 = N$. Each of {seeds} draws a start from the box{order}.",
        title=title,
        solver=solver,
        p1=part["p1"],
        theta=part["theta"],
        seeds=counted(part["seeds"], "seed"),
        order=" and a row order" if part["order"] == "shuffle" else "",
    )
    blocks: list[Block] = [Paragraph(introduction)]
    if part["trace"]:
        caption = (
            "Left: the full-sample residual for the first seed, with a dot where each stage starts. Right: "
            "the ratio of constraint gradients for every seed. Below 1, progressive sampling is the cheaper."
        )
        blocks.append(Figure(name, "progressive.draw", part, caption))
    if unsolved := sum(each["unsolved"] for each in part["ratios"]):
        blocks.append(
            Note(f"Left out, because a run was not solved: {counted(unsolved, 'pair')}.", brief=True)
        )
    return [*blocks, _table(name, part["ratios"])]


def _table(name: str, ratios: Sequence[RatiosEntry]) -> Table:
    rows: list[list[Text]] = [
        [
            each["tolerance"],
            *(Number(each["ratio"][key], 2) for key in ("median", "least", "most")),
            f"{each['losses']} of {each['pairs']}",
            Number(each["whole_ratio"]["median"], 2),
        ]
        for each in ratios
        if each["ratio"] and each["whole_ratio"]
    ]
    caption = (
        "Progressive over one-shot constraint gradients, at one sample an iterate. A loss is a seed with a "
        "ratio above 1. The last column is the median when line-search trials count too."
    )
    columns = ["Tolerance", "Median", "Least", "Most", "Losses", "With trials"]
    return Table(f"{name}-ratios", columns, rows, caption, brief=True)


def _answer(name: str, part: PairsPart) -> Text:
    finest = part["ratios"][-1]
    if not finest["ratio"]:
        return f"No pair of runs with {FIGURES[name][1]} was solved in time."
    return text(
        "With {solver}, to {tolerance}, progressive sampling takes a median {ratio} of the one-shot "
        "gradients, and takes more for {losses} of {seeds}.",
        solver=FIGURES[name][1],
        tolerance=finest["tolerance"],
        ratio=Number(finest["ratio"]["median"], 2),
        losses=finest["losses"],
        seeds=counted(finest["pairs"], "seed"),
    )

"""The paper's headline: that progressive sampling trains the network for 35% of the cost of one shot."""

from reports.document import Block, Note, Paragraph, Section, Table, Verdict
from reports.network_cells import PLATEAU, RULES, hundredths, on_plateau, ratio, shortfalls
from reports.numbers import Number, counted, percent
from reports.record import Record
from reports.record.common import Real
from reports.record.network import HeadlinePart, MethodEntry
from reports.text import Mark, Text, Tone, joined, text

ORDER = 89
PAPERS_SCALE = 10_000_000
"""The least one-shot cost, in data accesses, at which the ratios test the paper's."""
PAPERS_WIDTH = 128

METHODS: dict[str, Text] = {
    "one_shot": "One shot",
    "rule_43": "Stages to (43)",
    "rule_final": "Stages to the final tolerance",
    "k_max_100": text(r"Timetable, $k_{\max} = 100$"),
    "k_max_1000": text(r"Timetable, $k_{\max} = 1000$"),
}


def section(record: Record) -> Section | None:
    part = record.get("headline")
    if not part:
        return None
    methods = {method["name"]: method for method in part["methods"]}
    # Each run is judged against the one-shot objective of its own seed.
    bases = [run["objective"] for run in methods["one_shot"]["runs"]]
    introduction = text(
        r"SQP trains the network of section 4.2, {width} units wide, until $\|\nabla L\| \le$ {tolerance}, "
        "for {seeds}. A seed draws the first weights and the row order. All but one shot start from "
        "{objective} objective and {constraints} constraint rows, and double them: Algorithm 1 at the end of "
        r"each stage, and a timetable after at most $k_{\max}$ iterations. The cost is in data accesses, "
        "each one row's objective or constraint gradient. The paper gives no tolerance or initial weights, "
        "and states (43) for section 4.1.",
        width=part["width"],
        tolerance=part["tolerance"],
        seeds=counted(len(part["seeds"]), "seed"),
        objective=part["sizes"][0],
        constraints=part["sizes"][1],
    )
    blocks: list[Block] = [
        Paragraph(introduction),
        _summary(methods, bases),
        *_notes(part, methods, bases),
        _runs(part, bases),
    ]
    return Section("The paper's headline", blocks, [_verdict(part, methods, bases)])


def _summary(methods: dict[str, MethodEntry], bases: list[Real]) -> Table:
    rows: list[list[Text]] = []
    for name, method in methods.items():
        paper = hundredths(method["published"])
        if spread := method["ratio"]:
            median = hundredths(spread["median"])
            ends = joined((hundredths(spread["least"]), hundredths(spread["most"])), " to ")
            quality = [
                Number(each["median"] if each else None, 2)
                for each in (method["objective"], method["curve_error"])
            ]
            rows.append(
                [METHODS[name], (median, "*") if _stuck(method, bases) else median, ends, paper, *quality]
            )
        else:
            each_seed = joined(map(ratio, method["runs"], bases))
            rows.append([METHODS[name], None, each_seed, paper, None, None])
    caption = (
        "Cost over the same seed's one-shot cost. The ratio, the final objective and the curve's largest "
        "error are medians, given only where every seed reached the tolerance."
    )
    columns = ["Method", "Ratio", "Range", "Paper", "Objective", "Curve's error"]
    return Table("headline", columns, rows, caption, brief=True)


def _runs(part: HeadlinePart, bases: list[Real]) -> Table:
    rows: list[list[Text]] = [
        [
            METHODS[method["name"]],
            seed,
            run.get("accesses"),
            ratio(run, base),
            Number(run.get("residual"), 2),
            Number(run.get("objective"), 2),
            Number(run.get("curve_error"), 2),
        ]
        for method in part["methods"]
        for seed, run, base in zip(part["seeds"], method["runs"], bases, strict=True)
    ]
    columns = ["Method", "Seed", "Accesses", "Ratio", "Residual", "Objective", "Curve's error"]
    return Table("headline-runs", columns, rows, "Every run.")


def _notes(part: HeadlinePart, methods: dict[str, MethodEntry], bases: list[Real]) -> list[Note]:
    notes = shortfalls([run for method in methods.values() for run in method["runs"]], part["cap"], "run")
    if stuck := sum(_stuck(method, bases) for method in methods.values()):
        warning = (
            f"A star marks a plateau: {counted(stuck, 'run')} met the tolerance with over {PLATEAU:g} times "
            "the one-shot objective."
        )
        notes.append(Note(warning, brief=True))
    if cheap := _cheap_one_shots(methods):
        warning = (
            f"For {len(cheap)} of {counted(len(bases), 'seed')} one shot cost under {Number(PAPERS_SCALE)} "
            f"accesses (the least was {Number(min(cheap))}), against the paper's "
            f"{Number(round(part['published_one_shot']))}. Ratios depend on the tolerance, so these may not "
            "compare with the paper's. A smaller --tolerance comes nearer."
        )
        notes.append(Note(warning, brief=True))
    return notes


def _verdict(part: HeadlinePart, methods: dict[str, MethodEntry], bases: list[Real]) -> Verdict:
    rules = {rule: methods[f"rule_{name}"] for name, rule in RULES.items()}
    answer = [f"With each stage ending at {rule}, {_finding(each, bases)}. " for rule, each in rules.items()]
    answer.append(f"The paper reports {percent(methods['rule_43']['published'])}.")
    if _cheap_one_shots(methods) or part["width"] != PAPERS_WIDTH:
        answer.append(" Not every run here is at the paper's scale.")
    measured = any(each["ratio"] and not _stuck(each, bases) for each in rules.values())
    return Verdict("Headline", Mark("measured", Tone.ESTIMATED) if measured else Mark("undecided"), answer)


def _finding(method: MethodEntry, bases: list[Real]) -> str:
    seeds, spread = counted(len(bases), "seed"), method["ratio"]
    if not spread:
        reached = sum(run["outcome"] == "reached" for run in method["runs"])
        return f"Algorithm 1 finished for {reached} of {seeds}, so there is no median"
    if stuck := _stuck(method, bases):
        return f"Algorithm 1 stopped on a plateau for {stuck} of {seeds}, so its cost does not compare"
    if len(bases) == 1:
        return f"Algorithm 1 costs {percent(spread['median'])} of one shot, for one seed"
    ends = f"{percent(spread['least'])} to {percent(spread['most'])}"
    return f"Algorithm 1 costs a median {percent(spread['median'])} of one shot ({ends} over {seeds})"


def _stuck(method: MethodEntry, bases: list[Real]) -> int:
    return sum(map(on_plateau, method["runs"], bases))


def _cheap_one_shots(methods: dict[str, MethodEntry]) -> list[int]:
    costs = [run["accesses"] for run in methods["one_shot"]["runs"]]
    return [cost for cost in costs if cost is not None and cost < PAPERS_SCALE]

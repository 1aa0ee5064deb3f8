"""The paper's Table 2: the cost of training the network when the sample grows on a timetable."""

from reports.document import Block, Figure, Paragraph, Section, Table, Verdict
from reports.network_cells import COST_COLUMNS, HEAT_MAP, costs, notes, reached, rule, settings
from reports.numbers import percent
from reports.record import Record
from reports.record.network import TablePart
from reports.text import Mark, Math, Text, Tone, text

ORDER = 88


def section(record: Record) -> Section | None:
    table = record.get("table2")
    if not table:
        return None
    method = text(
        r"Each run starts from {objective} objective and {constraints} constraint rows. After $k_{\max}$ "
        "iterations, or on meeting the final tolerance, it multiplies the sample sizes and the merit "
        "parameter by their factors.",
        objective=table["progressive"]["objective_size"],
        constraints=table["progressive"]["constraint_size"],
    )
    rows = [[c["k_max"], c["merit_factor"], c["sample_factor"], *costs(c, table)] for c in table["cells"]]
    columns: list[Text] = [Math(r"k_{\max}"), "Merit factor", "Sample factor", *COST_COLUMNS]
    blocks: list[Block] = [
        Paragraph((settings(table), " ", method)),
        *notes(table),
        Figure("table2", "network.draw_table2", table, HEAT_MAP),
        Table("table2", columns, rows, "Every cell, beside the paper's.", brief=True),
    ]
    return Section("The paper's Table 2", blocks, [_verdict(table)])


def _verdict(table: TablePart) -> Verdict:
    finished, compared = reached(table["cells"], table), reached([table["progressive"]], table)
    if not finished or not compared:
        return Verdict("Table 2", Mark("undecided"), "Too few runs reached the tolerance to compare.")
    [(progressive, _)] = compared
    answer = text(
        "Algorithm 1 from the same first sizes, with each stage ending at {rule}, costs {share} of one "
        "shot, and the best timetable {best}. Of the {total} timetables, {cheaper} beat Algorithm 1; in the "
        "paper none does.",
        rule=rule(table),
        share=percent(progressive),
        best=percent(min(share for share, _ in finished)),
        total=len(table["cells"]),
        cheaper=sum(share < progressive for share, _ in finished),
    )
    return Verdict("Table 2", Mark("measured", Tone.ESTIMATED), answer)

"""The paper's Table 1: the cost of training the network from each pair of first sample sizes."""

from reports.document import Block, Figure, Paragraph, Section, Table, Verdict
from reports.network_cells import (
    COST_COLUMNS,
    HEAT_MAP,
    costs,
    notes,
    published_ratio,
    ratio,
    reached,
    rule,
    settings,
)
from reports.numbers import percent
from reports.record import Record
from reports.record.network import TablePart
from reports.text import Mark, Math, Text, Tone, text

ORDER = 87
SIZES = Math("p_{f,1}"), Math("p_{c,1}")


def section(record: Record) -> Section | None:
    table = record.get("table1")
    if not table:
        return None
    method = f"Algorithm 1 doubles both samples, and ends each stage at {rule(table)}."
    if table.get("rule") != "final":
        method += (
            " On a few rows the starting point meets that already, so cells that differ only in such stages "
            "cost nearly the same."
        )
    rows = [[c["objective_size"], c["constraint_size"], *costs(c, table)] for c in table["cells"]]
    blocks: list[Block] = [
        Paragraph((settings(table), " ", method)),
        *notes(table),
        Figure("table1", "network.draw_table1", table, HEAT_MAP),
        _grid(table),
        Table("table1", [*SIZES, *COST_COLUMNS], rows, "Every cell, beside the paper's."),
    ]
    return Section("The paper's Table 1", blocks, [_verdict(table)])


def _grid(table: TablePart) -> Table:
    cells, base = table["cells"], table["one_shot"]["objective"]
    by_sizes = {(cell["objective_size"], cell["constraint_size"]): cell for cell in cells}
    sizes = sorted({cell["objective_size"] for cell in cells})
    rows = [[row, *(ratio(by_sizes[column, row], base) for column in sizes)] for row in sizes]
    caption = text("Cost over the one-shot cost. Columns are $p_{f,1}$ and rows $p_{c,1}$, as in the paper.")
    return Table("table1-ratios", [SIZES[1], *map(str, sizes)], rows, caption, brief=True)


def _verdict(table: TablePart) -> Verdict:
    full = max(cell["objective_size"] for cell in table["cells"])
    others = [cell for cell in table["cells"] if min(cell["objective_size"], cell["constraint_size"]) < full]
    finished = reached(others, table)
    if not finished:
        return Verdict("Table 1", Mark("undecided"), "No progressive run reached the tolerance.")
    least, best = min(finished, key=lambda pair: pair[0])
    answer: Text = text(
        "With each stage ending at {rule}, the best cell, $p_{f,1} =$ {objective} and $p_{c,1} =$ "
        "{constraints}, costs {share} of one shot. Of the {total} progressive cells, {cheaper} are cheaper "
        "than one shot.",
        rule=rule(table),
        objective=best["objective_size"],
        constraints=best["constraint_size"],
        share=percent(least),
        total=len(others),
        cheaper=sum(share < 1 for share, _ in finished),
    )
    if published := [share for cell in others if (share := published_ratio(cell, table))]:
        cheaper = sum(each < 1 for each in published)
        answer = (
            answer,
            f" In the paper {cheaper} of them are, and the best costs {percent(min(published))}.",
        )
    return Verdict("Table 1", Mark("measured", Tone.ESTIMATED), answer)

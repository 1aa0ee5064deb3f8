"""What the sections and figures for the paper's Tables 1 and 2 and its headline have in common."""

from collections import Counter
from collections.abc import Iterable

from reports.document import Note
from reports.numbers import Number, counted
from reports.record.common import Real
from reports.record.network import CellEntry, PlannedTraining, TablePart
from reports.text import Text, text

COST_COLUMNS = ("Accesses", "Ratio", "Paper", "Paper's ratio")
HEAT_MAP = "Data accesses over those of the one-shot run. Blue is cheaper than one shot, and red dearer."
PLATEAU = 3.0
"""A run that ends with this many times the one-shot objective met the tolerance without fitting the curve."""
UNFINISHED = {"capped": "capped", "failed": "failed", "not_run": "not run"}
RULES = {"43": "the tolerance (43)", "final": "the final tolerance"}
"""Where Algorithm 1 ends each earlier stage."""


def rule(table: TablePart) -> str:
    """Records that name none were made with (43)."""
    return RULES[table.get("rule", "43")]


def settings(table: TablePart) -> Text:
    return text(
        r"SQP trains the network of section 4.2, {width} units wide, from Glorot weights until "
        r"$\|\nabla L\| \le$ {tolerance}. A data access is one row's objective or constraint gradient. One "
        "shot takes {accesses} of them in {iterations} iterations. The paper gives no tolerance or initial "
        "weights, so compare ratios to one shot, not counts.",
        width=table["width"],
        tolerance=table["tolerance"],
        accesses=table["one_shot"]["accesses"],
        iterations=table["one_shot"]["iterations"],
    )


def shortfalls(runs: Iterable[PlannedTraining], cap: float, noun: str) -> list[Note]:
    """One for each way in which runs fell short of the tolerance."""
    explanations = {
        "capped": f"Capped, at {cap:g} times the one-shot cost: {{}}. The true cost is higher.",
        "failed": "The solver gave up short of the tolerance in {}.",
        "not_run": "The budget left no time for {}. The same command resumes.",
    }
    tally = Counter(run["outcome"] for run in runs)
    return [
        Note(explanation.format(counted(tally[outcome], noun)), brief=True)
        for outcome, explanation in explanations.items()
        if tally[outcome]
    ]


def notes(table: TablePart) -> list[Note]:
    found = shortfalls(table["cells"], table["cap"], "cell")
    if stuck := sum(on_plateau(cell, table["one_shot"]["objective"]) for cell in table["cells"]):
        warning = (
            f"A star marks {counted(stuck, 'cell')} that met the tolerance on a plateau, with over "
            f"{PLATEAU:g} times the one-shot objective. Those do not count as cheaper."
        )
        found.append(Note(warning, brief=True))
    return found


def on_plateau(run: PlannedTraining, one_shot_objective: Real) -> bool:
    objective = run.get("objective")
    if run["outcome"] != "reached" or objective is None or one_shot_objective is None:
        return False
    return objective > PLATEAU * one_shot_objective


def reached(cells: Iterable[CellEntry], table: TablePart) -> list[tuple[float, CellEntry]]:
    """The cells whose cost compares with the one-shot run's, each after its ratio."""
    return [
        (cell["ratio"], cell)
        for cell in cells
        if cell["outcome"] == "reached" and cell["ratio"] is not None
        if not on_plateau(cell, table["one_shot"]["objective"])
    ]


def ratio(run: PlannedTraining, one_shot_objective: Real) -> Text:
    """The cost over the one-shot cost or, if the tolerance was not reached, the reason."""
    if on_plateau(run, one_shot_objective):
        return hundredths(run["ratio"]), "*"
    return UNFINISHED.get(run["outcome"]) or hundredths(run["ratio"])


def published_ratio(cell: CellEntry, table: TablePart) -> float | None:
    return None if cell["published"] is None else cell["published"] / table["published_one_shot"]


def costs(cell: CellEntry, table: TablePart) -> list[Text]:
    """The entries under `COST_COLUMNS`."""
    published = None if cell["published"] is None else round(cell["published"])
    ours = ratio(cell, table["one_shot"]["objective"])
    return [cell["accesses"], ours, published, hundredths(published_ratio(cell, table))]


def hundredths(value: float | None) -> Number:
    return Number(value, 2 if value is None or value < 1 else 3)

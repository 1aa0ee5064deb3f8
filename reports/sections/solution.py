"""The first screen's first answer: the solution by name, how sure it is, and whether it is proved."""

from collections.abc import Sequence

from reports.document import Table, Verdict
from reports.numbers import Number, counted, upper_bound
from reports.record import Record
from reports.record.common import Real
from reports.record.problem import ProblemPart
from reports.record.solve import SolvePart
from reports.text import Code, Mark, Text, Tone, joined, text

MOST_SHOWN = 6
MOST_NAMED = 4
ALL_ENTRIES = "solve-variables"

_NOT_TRIED = ("skipped", "no_formulas", "unsolved")


def solution_verdict(record: Record) -> Verdict | None:
    if "solve" not in record:
        return None
    run, problem = record["solve"], record["problem"]
    mark, outcome = _outcome(run)
    sentences = [outcome, *_inequalities(problem, run), *_outside(problem, run)]
    table = variables_table("solve-largest", problem, run, MOST_SHOWN)
    return Verdict("Solution", mark, joined(sentences, " "), shown=table)


def variables_table(name: str, problem: ProblemPart, run: SolvePart, most: int | None = None) -> Table | None:
    """The declared variables, or the `most` largest of them. Slacks are left out."""
    names = problem.get("variables", ())
    places: Sequence[int] = range(len(names) - problem.get("slacks", 0))
    if not places:
        return None
    caption: Text = "By variable." if most is None else ""
    if most is not None and len(places) > most:
        template = f"The {{most}} largest of {{total}} entries. `tables/{ALL_ENTRIES}.csv` has them all."
        caption = text(template, most=most, total=len(places))
        places = sorted(places, key=lambda place: -abs(run["x"][place] or 0))[:most]

    columns: list[tuple[str, Sequence[Text]]] = [("Variable", [Code(name) for name in names])]
    digits = 7 if most is None else 5
    columns += _with_errors("Value", run["x"], run.get("standard_errors"), digits)
    if units := run.get("data_units"):
        columns += _with_errors(
            "In the data's units", units["x"], units["standard_errors"], digits, "Its error"
        )
    if most is None and "minimiser" in run and (radii := run["minimiser"]["radii"]):
        columns.append(("Radius", [upper_bound(radius, 2) for radius in radii]))
        caption = (caption, " The minimiser is proved to be within the radius of the unrounded value.")
    rows = [[cells[place] for _, cells in columns] for place in places]
    return Table(name, [heading for heading, _ in columns], rows, caption)


def _with_errors(
    heading: str,
    values: Sequence[Real],
    errors: Sequence[Real] | None,
    digits: int,
    label: str = "Standard error",
) -> list[tuple[str, Sequence[Text]]]:
    columns: list[tuple[str, Sequence[Text]]] = [(heading, [Number(value, digits) for value in values])]
    return [*columns, (label, [Number(error, 2) for error in errors])] if errors else columns


def _outcome(run: SolvePart) -> tuple[Mark, Text]:
    minimiser, objective = run.get("minimiser"), Number(run["objective"], 7)
    if minimiser and minimiser["proved"]:
        return Mark("proved", Tone.PROVED), text(
            "The objective is {objective}. A strict local minimiser of the problem on all rows lies within "
            "{radius} of this point, in each coordinate.{unmet}",
            objective=objective,
            radius=upper_bound(minimiser["radius"], 2),
            unmet="" if run["status"] == "converged" else " The solver stopped short of its own tolerance.",
        )
    if run["status"] != "converged":
        cause = f" {minimiser['reason']}" if minimiser and minimiser["obstacle"] not in _NOT_TRIED else ""
        return Mark(run["status"].replace("_", " "), Tone.FAILED), f"None was found. {run['message']}{cause}"
    reached = text(
        "The solver converged at the objective {objective}, with the residual {residual} on all rows.",
        objective=objective,
        residual=Number(run["residual"], 2),
    )
    if not minimiser:
        return Mark("converged", Tone.PROVED), reached
    label = "converged, not proved" if minimiser["obstacle"] in _NOT_TRIED else "not proved"
    return Mark(label, Tone.ESTIMATED), (reached, " No minimiser was shown to be here. ", minimiser["reason"])


def _inequalities(problem: ProblemPart, run: SolvePart) -> list[Text]:
    if "active" not in run:
        return []
    inequalities = problem["inequalities"]
    active = [Code(each["text"]) for each, holds in zip(inequalities, run["active"], strict=True) if holds]
    named: list[Text] = [
        *active[:MOST_NAMED],
        *([f"{len(active) - MOST_NAMED} more"] if active[MOST_NAMED:] else []),
    ]
    among = counted(len(inequalities), "inequality", "inequalities")
    return [
        (
            f"Of {among}, ",
            joined(named, last=" and ") or "none",
            " are active." if active[1:] else " is active.",
        )
    ]


def _outside(problem: ProblemPart, run: SolvePart) -> list[Text]:
    """A box is easily taken for bounds on the variables, so the first one that is broken is named."""
    region = problem.get("region")
    if run["in_box"] is not False or not region:
        return []
    outside = text("**This point lies outside the region**, where nothing below applies.")
    sides = zip(problem["variables"], run["x"], region["lower"], region["upper"], strict=True)
    for name, value, lower, upper in () if "radius" in region else sides:
        if value is not None and not lower <= value <= upper:
            bound = Code(f"{name} >= {lower:g}" if value < lower else f"{name} <= {upper:g}")
            advice = "A region does not bound the variables. To bound them, add constraints such as {bound}."
            return [outside, text(advice, bound=bound)]
    return [outside]

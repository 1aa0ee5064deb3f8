"""The first screen's first answer: the solution by name, how sure it is, and whether it is proved."""

from collections.abc import Sequence
from textwrap import wrap

from reports.document import Table, Verdict
from reports.numbers import Number, counted, upper_bound
from reports.plain import plain
from reports.record import Record
from reports.record.common import Real
from reports.record.problem import ProblemPart
from reports.record.solve import SolvePart
from reports.text import Code, Mark, Text, Tone, joined, text

MOST_SHOWN, LARGEST_SHOWN = 21, 6
"""Up to the first many variables are all shown. Of more, the named numbers and that many of the rest."""
MOST_NAMED = 4
ALL_ENTRIES = "solve-variables"

FEW_ROWS = text(
    "**There are too few rows for robust errors**, which then come out too small. If the model allows it, "
    "use `solve` with `--errors least-squares` or `--errors likelihood`."
)

_NOT_TRIED = ("skipped", "no_formulas", "unsolved")


def solution_verdict(record: Record) -> Verdict | None:
    if "solve" not in record:
        return None
    run, problem = record["solve"], record["problem"]
    mark, outcome = _outcome(run)
    sentences = [outcome, *_origin(run), *_inequalities(problem, run), *_outside(problem, run)]
    table = variables_table("solve-largest", problem, run, is_brief=True)
    return Verdict("Solution", mark, joined(sentences, " "), shown=table)


def variables_in_brief(record: Record) -> list[str]:
    """The first screen's table as lines of plain text."""
    table = variables_table(ALL_ENTRIES, record["problem"], record["solve"], is_brief=True)
    if table is None:
        return []
    rows = [list(map(plain, row[:3])) for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows]
    return [*lines, *wrap(plain(table.caption), 100, initial_indent="  ", subsequent_indent="  ")]


def variables_table(name: str, problem: ProblemPart, run: SolvePart, is_brief: bool = False) -> Table | None:
    """The declared variables, or if `is_brief` at most a screenful of them. Slacks are left out."""
    names = problem.get("variables", ())
    places: Sequence[int] = range(len(names) - problem.get("slacks", 0))
    if not places:
        return None
    caption: list[Text] = [] if is_brief else ["By variable."]
    if is_brief and len(places) > MOST_SHOWN:
        numbers = [place for place in places if "[" not in names[place]]
        numbers = numbers if len(numbers) + LARGEST_SHOWN <= MOST_SHOWN else []
        others = sorted(set(places) - set(numbers), key=lambda place: -abs(run["x"][place] or 0))
        which = "The named numbers, then the" if numbers else "The"
        template = f"{which} {{most}} largest of {{total}} entries. `tables/{ALL_ENTRIES}.csv` has them all."
        caption.append(text(template, most=LARGEST_SHOWN, total=len(others)))
        places = [*numbers, *others[:LARGEST_SHOWN]]
    kind = run.get("error_kind", "robust")
    if is_brief and kind == "robust" and run.get("few_rows"):
        caption.append(FEW_ROWS)

    columns: list[tuple[str, Sequence[Text]]] = [("Variable", [Code(name) for name in names])]
    digits, label = 5 if is_brief else 7, f"Standard error ({kind})"
    columns += _with_errors("Value", run["x"], run.get("standard_errors"), digits, label)
    if units := run.get("data_units"):
        columns += _with_errors(
            "In the data's units", units["x"], units["standard_errors"], digits, "Its error"
        )
    if not is_brief and "minimiser" in run and (radii := run["minimiser"]["radii"]):
        columns.append(("Radius", [upper_bound(radius, 2) for radius in radii]))
        caption.append("The minimiser is proved to be within the radius of the unrounded value.")
    rows = [[cells[place] for _, cells in columns] for place in places]
    return Table(name, [heading for heading, _ in columns], rows, joined(caption, " "))


def _with_errors(
    heading: str, values: Sequence[Real], errors: Sequence[Real] | None, digits: int, label: str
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
    if run["status"] == "valley":
        return Mark(
            "valley", Tone.FAILED
        ), f"This is the best point reached, and no minimiser. {run['message']}"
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


def _origin(run: SolvePart) -> list[Text]:
    """How the start was found, and so what is known of other minimisers."""
    if improved := run.get("improved"):
        first = "found none" if improved["objective"] is None else "ended at the objective {objective}"
        template = f"It was met by {{by}}; the run from the start {first}."
        return [text(template, by=improved["by"], objective=Number(improved["objective"], 7))]
    if starts := run.get("starts"):
        template = (
            "No start was given, so many were drawn. The {tried} most promising were solved on {rows} rows, "
            "and {agreed} of them got as low as this one. A better minimiser may still lie elsewhere."
        )
        return [text(template, tried=starts["tried"], rows=starts["rows"], agreed=starts["agreed"])]
    return []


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

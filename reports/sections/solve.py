"""A run of Algorithm 1: where it ended, its stages, and what it cost."""

from collections.abc import Sequence
from typing import Literal

from reports.document import Block, Facts, Figure, Note, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted, upper_bound
from reports.record import Record
from reports.record.solve import SolvePart, StageEntry
from reports.text import Code, Mark, Math, Text, Tone, point, text

ORDER = 70
MOST_VARIABLES = 16

_KINDS: dict[Literal["values", "gradients", "hessians", "third_order", "hessian_products"], str] = {
    "values": "Values",
    "gradients": "Gradients",
    "hessians": "Hessians",
    "third_order": "Third derivatives",
    "hessian_products": "Hessian–vector products",
}
_NOT_TRIED = ("skipped", "no_formulas", "unsolved")


def section(record: Record) -> Section | None:
    if "solve" not in record:
        return None
    run = record["solve"]
    blocks: list[Block] = [_method(run), Facts(_facts(run), brief=True)]
    if run["in_box"] is False:
        blocks.append(
            Note("This point lies outside the region, where the constants say nothing.", brief=True)
        )
    if run.get("start_note"):
        blocks.append(Note((run["start_note"], " It started at ", point(run["start"]), "."), brief=True))
    exports = []
    if names := record["problem"].get("variables"):
        table = _variables(names, run)
        exports = [table] if len(names) > MOST_VARIABLES else []
        blocks.append(_largest(table, run) if exports else table)
    blocks += [_stages(run), _counts(run)]
    if len(run["trace"]["stage"]) > 2:
        caption = (
            "The residual against the constraint gradients evaluated. Dotted lines mark each new sample."
        )
        blocks.append(Figure("solve", "solve.draw", run, caption))
    return Section("Solving by progressive sampling", blocks, [_verdict(run), *_minimiser(run)], exports)


def _verdict(run: SolvePart) -> Verdict:
    if run["status"] == "converged":
        sentence = text(
            "The {solver} solver reached the objective {objective} in {iterations}. A separate check on all "
            "rows found the residual {residual}.",
            solver=Code(run["solver"]),
            objective=Number(run["objective"], 7),
            iterations=counted(run["iterations"], "iteration"),
            residual=Number(run["residual"], 2),
        )
        return Verdict(
            "Solver", Mark("converged", Tone.ESTIMATED if _in_doubt(run) else Tone.PROVED), sentence
        )
    return Verdict("Solver", Mark(run["status"].replace("_", " "), Tone.FAILED), run["message"])


def _in_doubt(run: SolvePart) -> bool:
    """Whether the proof of a minimiser was tried, and failed."""
    minimiser = run.get("minimiser")
    return bool(minimiser and not minimiser["proved"] and minimiser["obstacle"] not in _NOT_TRIED)


def _minimiser(run: SolvePart) -> list[Verdict]:
    minimiser = run.get("minimiser")
    if not minimiser or minimiser["obstacle"] == "unsolved":
        return []
    if not minimiser["proved"]:
        sentence = ("No minimiser was shown to be here. ", minimiser["reason"])
        return [Verdict("Minimiser", Mark("not proved", Tone.ESTIMATED), sentence)]
    proved = text(
        "A strict local minimiser of the problem on all rows lies within {radius} of $x$, in each "
        "coordinate.",
        radius=upper_bound(minimiser["radius"], 2),
    )
    return [Verdict("Minimiser", Mark("proved", Tone.PROVED), proved)]


def _method(run: SolvePart) -> Paragraph:
    first, *later = run["stages"]
    samples = (
        "on a sample of size {first}"
        if run["limit"] or run["status"] == "stopped"
        else "on the whole sample at once"
    )
    if later:
        samples = "on {count} nested samples, the first of size {first}, with the tolerances ({rule})"
    if later and run.get("reading"):
        samples += " in the {reading} reading"
    if run.get("p1_chosen"):
        samples += ", which is its default for data of this size"
    check = r"measured (6) on all rows, with $\epsilon$ = {epsilon} and $\zeta$ = {zeta}. Meeting (6) makes"
    if run["tolerance"].get("relative"):
        check = (
            "tested on all rows that the curvature is not negative, and that Newton's step changes no "
            "variable by more than {epsilon} of its size, rounding aside. Unlike (6), that holds in any "
            "units. It makes"
        )
    return Paragraph(
        text(
            f"Algorithm 1 ran {{solver}} {samples}. A separate check then {check} a point stationary, not a "
            "global minimum.",
            solver=Code(run["solver"]),
            first=_size(first),
            count=len(run["stages"]),
            rule=run["rule"],
            reading=run.get("reading"),
            epsilon=run["tolerance"]["epsilon"],
            zeta=run["tolerance"]["zeta"],
        )
    )


def _facts(run: SolvePart) -> list[tuple[Text, Text]]:
    name = "Best point $x$"
    if run["status"] == "converged":
        name = "Solution $x$" if "minimiser" not in run or run["minimiser"]["proved"] else "Last point $x$"
    facts: list[tuple[Text, Text]] = [
        (text(name), point(run["x"], digits=7, most=8 if len(run["x"]) <= 8 else 4)),
        (text("Multipliers $y$"), point(run["y"])),
        ("Objective", Number(run["objective"], 10)),
        (text(r"Residual $\|\nabla L\|$"), run["residual"]),
        (text(r"Violation $\|c\|$"), run["violation"]),
    ]
    return facts if run["min_curvature"] is None else [*facts, ("Least curvature", run["min_curvature"])]


def _variables(names: Sequence[str], run: SolvePart) -> Table:
    columns: list[Text] = ["Variable", "Value"]
    rows: list[list[Text]] = [
        [Code(name), Number(value, 7)] for name, value in zip(names, run["x"], strict=True)
    ]
    radii = run["minimiser"]["radii"] if "minimiser" in run else None
    if not radii:
        return Table("solve-variables", columns, rows, "The point, by variable.")
    rows = [[*row, upper_bound(radius, 2)] for row, radius in zip(rows, radii, strict=True)]
    caption = (
        "The solution, by variable. The minimiser is proved to be within the radius of the unrounded value."
    )
    return Table("solve-variables", [*columns, "Radius"], rows, caption)


def _largest(table: Table, run: SolvePart) -> Table:
    order = sorted(range(len(table.rows)), key=lambda index: -abs(run["x"][index] or 0))[:MOST_VARIABLES]
    caption = text(
        " These are the {shown} largest of {total} entries; `tables/solve-variables.csv` has them all.",
        shown=len(order),
        total=len(table.rows),
    )
    return Table(
        "solve-largest", table.columns, [table.rows[index] for index in order], (table.caption, caption)
    )


def _stages(run: SolvePart) -> Table:
    rows = [
        [
            _size(stage),
            Number(stage["tolerance"]["epsilon"], 2),
            stage["iterations"],
            Number(stage["start_residual"], 2),
            Number(stage["residual"], 2),
            _end(stage),
        ]
        for stage in run["stages"]
    ]
    columns: list[Text] = [
        "Rows",
        Math(r"\epsilon_k"),
        "Iterations",
        "First residual",
        "Last residual",
        "End",
    ]
    caption = "The stages. Residuals are on each stage's own sample."
    if any(stage["tolerance"].get("relative") for stage in run["stages"]):
        caption += " The tolerances are shares of each variable's size, and do not bound the residuals."
    if any(isinstance(row[0], tuple) for row in rows):
        caption += " Two sizes are those of the objective and of the constraints."
    return Table("solve-stages", columns, rows, caption, brief=len(rows) <= 20)


def _end(stage: StageEntry) -> str:
    met = (
        {} if stage["tolerance"].get("relative") else {"first_order_only": "(6a) met", "converged": "(6) met"}
    )
    return met.get(stage["status"]) or stage["status"].replace("_", " ")


def _size(stage: StageEntry) -> Text:
    sizes = stage["objective_size"], stage["constraint_size"]
    return sizes[0] if sizes[0] == sizes[1] else (sizes[0], " / ", sizes[1])


def _counts(run: SolvePart) -> Table:
    objective, constraints = run["counts"]["objective"], run["counts"]["constraints"]
    rows: list[list[Text]] = [
        [label, objective[kind], constraints[kind]]
        for kind, label in _KINDS.items()
        if objective[kind] or constraints[kind]
    ]
    caption = text(
        "Terms evaluated, line searches included; the final check and the monitoring are not counted. "
        "Theorem A.1 would count {theorem} constraint gradients, one sample an iteration, and the paper's "
        "figures {figures}.",
        theorem=run["theorem_cost"],
        figures=run["figure_cost"],
    )
    return Table("solve-counts", ["Kind", "Objective", "Constraints"], rows, caption)

"""A run of Algorithm 1: where it ended, its stages, and what it cost."""

from typing import Literal

from reports.document import Block, Facts, Figure, Note, Paragraph, Section, Table
from reports.numbers import Number
from reports.record import Record
from reports.record.solve import SolvePart, StageEntry
from reports.sections.solution import ALL_ENTRIES, MOST_SHOWN, variables_table
from reports.text import Code, Math, Text, joined, point, text

ORDER = 70
ERROR_KINDS = {
    "robust": "the robust (sandwich, HC0) ones",
    "least-squares": "those of least squares, with one variance for all residuals",
    "likelihood": "those of the observed information, with the objective as a negative log-likelihood",
}

_KINDS: dict[Literal["values", "gradients", "hessians", "third_order", "hessian_products"], str] = {
    "values": "Values",
    "gradients": "Gradients",
    "hessians": "Hessians",
    "third_order": "Third derivatives",
    "hessian_products": "Hessian–vector products",
}


def section(record: Record) -> Section | None:
    if "solve" not in record:
        return None
    run = record["solve"]
    blocks: list[Block] = [_method(run), Facts(_facts(run), brief=True)]
    if run.get("start_note"):
        blocks.append(Note((run["start_note"], " It started at ", point(run["start"]), "."), brief=True))
    table = variables_table(ALL_ENTRIES, record["problem"], run)
    exports = [table] if table and len(table.rows) > MOST_SHOWN else []
    if table and not exports:
        blocks.append(table)
    blocks += [
        *_uncertainty(run),
        *_fit(run, record["problem"].get("objective_rows")),
        _stages(run),
        _counts(run),
    ]
    if len(run["trace"]["stage"]) > 2:
        caption = (
            "The residual against the constraint gradients evaluated. Dotted lines mark each new sample."
        )
        blocks.append(Figure("solve", "solve.draw", run, caption))
    return Section("Solving by progressive sampling", blocks, exports=exports)


def _method(run: SolvePart) -> Paragraph:
    first, *later = run["stages"]
    samples = (
        "on a sample of size {first}"
        if run["limit"] or run["status"] == "stopped"
        else "on the whole sample at once"
    )
    if later:
        samples = "on {count} nested samples, the first of size {first}, "
        samples += "each to its sampling noise" if run["rule"] == "noise" else "with the tolerances ({rule})"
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


def _uncertainty(run: SolvePart) -> list[Block]:
    if not run.get("standard_errors"):
        return []
    template = (
        "The standard errors are {kind}, for rows drawn independently. They take any `mean` or `std` in a "
        "formula as fixed, and say nothing of a penalty's bias."
    )
    if run.get("data_units"):
        template += (
            " In the data's units, weights with no column of ones apply to the columns less their means."
        )
    blocks: list[Block] = [Paragraph(text(template, kind=ERROR_KINDS[run.get("error_kind", "robust")]))]
    pairs = [
        (joined(map(Code, each["variables"]), " and "), " (", Number(each["value"], 4), ")")
        for each in run.get("correlations", ())
    ]
    if pairs:
        template = "The estimates are strongly correlated, so that one can make up for the other: {pairs}."
        blocks.append(Paragraph(text(template, pairs=joined(pairs, "; ")), brief=True))
    return blocks


def _fit(run: SolvePart, rows: int | None) -> list[Block]:
    if "fitted" not in run:
        return []
    shown = len(run["fitted"]["observed"])
    which = "" if shown == rows else f", on {shown:,} evenly spaced rows"
    return [Figure("fit", "fit.draw", run["fitted"], f"The data, the fit and the residuals{which}.")]


def _facts(run: SolvePart) -> list[tuple[Text, Text]]:
    facts: list[tuple[Text, Text]] = [
        ("Objective", Number(run["objective"], 10)),
        (text(r"Residual $\|\nabla L\|$"), run["residual"]),
    ]
    if run["y"]:
        facts += [(text(r"Violation $\|c\|$"), run["violation"]), (text("Multipliers $y$"), point(run["y"]))]
    return facts if run["min_curvature"] is None else [*facts, ("Least curvature", run["min_curvature"])]


def _stages(run: SolvePart) -> Table:
    rows = [
        [
            _size(stage),
            None if stage["status"] == "within_noise" else Number(stage["tolerance"]["epsilon"], 2),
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
    sides = {"Objective": objective, "Constraints": constraints} if run["y"] else {"Objective": objective}
    rows: list[list[Text]] = [
        [label, *(side[kind] for side in sides.values())]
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
    return Table("solve-counts", ["Kind", *sides], rows, caption)

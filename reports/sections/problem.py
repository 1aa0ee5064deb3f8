"""The problem as the user stated it."""

import math
from collections.abc import Sequence

from reports.document import Block, Bullets, Facts, Formula, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted, passes
from reports.places import has_many_variables
from reports.record import Record
from reports.record.problem import MatrixEntry, ProblemPart, RegionEntry
from reports.text import Code, Mark, Text, joined, point, text

ORDER = 10
MOST_VARIABLES = 24
# What the user typed is shown as typed.
DIGITS = 12
UNEVEN = 1e5
RAW_UNITS = (
    " The curvature is far greater in some directions than in others, which keeps any ball small. If the "
    "columns are in raw units, standardise them."
)
SLACKS = text(
    r"Each inequality $g(x) \le 0$ is held as the equality $g(x) + s^2 = 0$ in a slack $s$ of its own. "
    "The region, the constants and the sample sizes are those of the problem with these slacks."
)
SLACK_RANGES = text(
    "The ranges that Morsecheck gave the slacks are under `problem.region` in `result.json`. Random samples "
    "and the prefixes behind a practical $p_1$ are tried within these ranges, which are the full sample's."
)
CHOSEN = (
    "The problem gives none, so Morsecheck chose a ball about the solution that keeps about half of its "
    "curvature, or more."
)
CHOSEN_ELLIPSOID = (
    "The problem gives none, so Morsecheck chose an ellipsoid about the solution, longest where the fit is "
    "flattest, that keeps at least half of the curvature in every direction."
)
WITHIN_THE_NOISE = (
    " That is less than one standard error, so the solution of a small sample lies far outside the region. "
    "Its constants then say little about sampling, which may pay all the same."
)
BALL_WITH_SLACKS = (
    "The region is taken in the variables and the slacks together. So it leaves out a feasible point within "
    "its reach whose slacks are too far from the centre's."
)


def section(record: Record) -> Section | None:
    problem = record.get("problem", {})
    if "n" not in problem:
        return None
    blocks = [*_statement(problem), Facts([*_formulas(problem), *_data(problem)])]
    if problem.get("slacks"):
        blocks.append(Paragraph(SLACKS))
    if problem.get("notes"):
        blocks.append(Bullets(problem["notes"], brief=True))
    region = problem.get("region")
    if region and "radius" in region:
        blocks.append(Paragraph(_ball(region, problem)))
    elif region:
        blocks += _box(region, problem.get("variables", ())[: _declared(problem)])
    if region and problem.get("slacks"):
        has_ranges = "radius" not in region or region.get("slack_ranges")
        blocks.append(Paragraph(SLACK_RANGES if has_ranges else BALL_WITH_SLACKS))
    verdicts = []
    if region and region.get("chosen"):
        answer = _chosen_ellipsoid(region) if "axes" in region else _chosen_ball(region, record)
        verdicts.append(Verdict("Region", Mark("chosen"), answer))
    return Section("The problem", blocks, verdicts)


def _declared(problem: ProblemPart) -> int:
    """The number of variables without the slacks, which come last."""
    return problem["n"] - problem.get("slacks", 0)


def _statement(problem: ProblemPart) -> list[Block]:
    objective = r"\text{minimise}\ \ f(x) = \frac{1}{N}\sum_{i=1}^N f_i(x)"
    if problem.get("m") == 0:
        return [
            Paragraph(
                "There are no constraints. The objective is the mean of one term for every row of the data:"
            ),
            Formula(objective + "."),
        ]
    return [
        Paragraph("The objective and each constraint are means of one term for every row of the data:"),
        Formula(objective + r" \qquad\text{subject to}\ \ c(x) = \frac{1}{N}\sum_{i=1}^N c_i(x) = 0."),
    ]


def _formulas(problem: ProblemPart) -> list[tuple[Text, Text]]:
    variables = problem.get("declared") or problem.get("variables", ())[: _declared(problem)]
    listed = 0 < len(variables) <= MOST_VARIABLES
    facts: list[tuple[Text, Text]] = [
        (text("Variables $x$"), joined(map(Code, variables)) if listed else _declared(problem))
    ]
    if problem.get("objective"):
        facts.append((text("Objective $f_i$"), Code(problem["objective"])))
    constraints = problem.get("constraints") or ()
    for number, formula in enumerate(constraints, start=1):
        is_only = len(constraints) == 1 and not problem.get("slacks")
        label = text("Constraint $c_i$") if is_only else f"Constraint {number}"
        facts.append((label, Code(formula)))
    for index, (name, formula) in enumerate((problem.get("definitions") or {}).items()):
        facts.append(("" if index else "Definitions", Code(f"{name} = {formula}")))
    facts += [
        (("Matrix ", Code(name)), _matrix(matrix)) for name, matrix in (problem.get("matrices") or {}).items()
    ]
    if problem.get("parameters"):
        facts.append(("Parameters", joined(Code(f"{k} = {v}") for k, v in problem["parameters"].items())))
    return facts


def _matrix(matrix: MatrixEntry) -> Text:
    return (
        counted(len(matrix["names"]), "column"),
        ", from an intercept and " if matrix["intercept"] else ", from ",
        joined(map(Code, matrix["columns"][:MOST_VARIABLES])),
        ", …" if len(matrix["columns"]) > MOST_VARIABLES else "",
        "; numbers are standardised" if matrix["standardise"] else "",
        "; every level has a column" if matrix.get("all_levels") else "",
    )


def _data(problem: ProblemPart) -> list[tuple[Text, Text]]:
    objective = problem.get("objective_rows", problem["rows"])
    constraints = problem.get("constraint_rows", problem["rows"])
    rows = counted(objective, "row")
    if objective != constraints:
        rows += f" for the objective and {Number(constraints)} for the constraints"
    if problem.get("dropped_rows"):
        rows += f", after dropping {counted(problem['dropped_rows'], 'row')} with missing values"
    if "passes" in problem:
        rows += (
            f", streamed in {passes(problem['passes'])}, with a sample of {problem['held_rows']:,} in memory"
        )
    facts: list[tuple[Text, Text]] = [("Data", rows)]
    if problem.get("order") and problem["rows"] > 1:
        order = "as given" if problem["order"] == "file" else f"shuffled with seed {problem.get('seed')}"
        facts.append(("Row order", text("{order}; a sample of size $p$ is the first $p$ rows", order=order)))
    return facts


def _ball(region: RegionEntry, problem: ProblemPart) -> Text:
    many = has_many_variables(problem)
    bound = region.get("max_violation")
    return text(
        "The region is {shape} about {centre}{cut}. Nothing in this report about constants or assumptions "
        "applies outside it.",
        shape=text("the ellipsoid with the axes `problem.region.axes` in `result.json`,")
        if "axes" in region
        else ("the ball of radius ", Number(region["radius"], DIGITS)),
        centre=(
            "the solution, " if region.get("about_solution") else "",
            text("`problem.region.centre` in `result.json`")
            if many
            else point(region["centre"][: _declared(problem)], 7),
        ),
        cut="" if bound is None else text(r", where $\|c(x)\| \le$ {bound}", bound=Number(bound, DIGITS)),
    )


def _chosen_ellipsoid(region: RegionEntry) -> Text:
    if "p_star" not in region:
        return CHOSEN_ELLIPSOID
    size = text(
        r" Its size is $p^\ast$ = {rows}: the solution on so many rows drifts to about its edge. Its radius "
        "is {errors} standard errors.",
        rows=Number(math.ceil(float(f"{region['p_star']:.2g}"))),
        errors=Number(region["standard_errors"], 2),
    )
    return (CHOSEN_ELLIPSOID, size, WITHIN_THE_NOISE if region["standard_errors"] < 1 else "")


def _chosen_ball(region: RegionEntry, record: Record) -> Text:
    """With the lines of a problem file that would fix what Morsecheck chose."""
    morse = record.get("morse")
    lines = [f"radius = {region['radius']:g}"]
    if morse and morse.get("alpha_chosen"):
        lines.append(f"alpha = {morse['alpha']:g}")
    fix = text(
        " To fix that choice, put {lines} at the top of the problem file.",
        lines=joined(map(Code, lines), last=" and "),
    )
    answer = (CHOSEN, (" ", BALL_WITH_SLACKS) if record["problem"].get("slacks") else fix)
    steepest = record["constants"]["kappa_hess_f"]["estimate"] if "constants" in record else None
    flattest = morse["beta"]["estimate"] if morse else None
    uneven = steepest and flattest and steepest > UNEVEN * flattest
    is_raw = any(not matrix["standardise"] for matrix in (record["problem"].get("matrices") or {}).values())
    return (answer, RAW_UNITS if uneven and is_raw else "")


def _box(region: RegionEntry, variables: Sequence[str]) -> list[Block]:
    caption: Text = "The region. Nothing in this report about constants or assumptions applies outside it."
    if region.get("max_violation") is not None:
        caption = text(
            r"The region is the part of this box where $\|c(x)\| \le$ {bound}. Nothing in this report about "
            "constants or assumptions applies outside it.",
            bound=Number(region["max_violation"], DIGITS),
        )
    rows: list[list[Text]] = [
        [Code(name), Number(lower, DIGITS), Number(upper, DIGITS)]
        for name, lower, upper in zip(variables, region["lower"], region["upper"], strict=False)
    ]
    if not 0 < len(rows) <= MOST_VARIABLES:
        return [Paragraph((caption, text(" Its limits are under `problem.region` in `result.json`.")))]
    return [Table("region", ["Variable", "From", "To"], rows, caption)]

"""The problem as the user stated it."""

from reports.document import Block, Bullets, Facts, Formula, Paragraph, Record, Section, Table
from reports.numbers import Number, counted
from reports.text import Code, Text, joined, text

ORDER = 10
MOST_VARIABLES = 24
# What the user typed is shown as typed.
DIGITS = 12


def section(record: Record) -> Section | None:
    problem = record.get("problem", {})
    if "n" not in problem:
        return None
    blocks: list[Block] = [
        Paragraph("The objective and each constraint are means of one term for every row of the data:"),
        Formula(
            r"\text{minimise}\ \ f(x) = \frac{1}{N}\sum_{i=1}^N f_i(x) \qquad"
            r"\text{subject to}\ \ c(x) = \frac{1}{N}\sum_{i=1}^N c_i(x) = 0."
        ),
        Facts([*_formulas(problem), *_data(problem)]),
    ]
    if problem.get("notes"):
        blocks.append(Bullets(problem["notes"]))
    if problem.get("region"):
        blocks += _region(problem["region"], problem.get("variables", ()))
    return Section("The problem", blocks)


def _formulas(problem: Record) -> list[tuple[Text, Text]]:
    variables = problem.get("variables", ())
    listed = 0 < len(variables) <= MOST_VARIABLES
    facts: list[tuple[Text, Text]] = [
        (text("Variables $x$"), joined(map(Code, variables)) if listed else problem["n"])
    ]
    if problem.get("objective"):
        facts.append((text("Objective $f_i$"), Code(problem["objective"])))
    constraints = problem.get("constraints") or ()
    for number, formula in enumerate(constraints, start=1):
        label = text("Constraint $c_i$") if len(constraints) == 1 else f"Constraint {number}"
        facts.append((label, Code(formula)))
    for index, (name, formula) in enumerate((problem.get("definitions") or {}).items()):
        facts.append(("" if index else "Definitions", Code(f"{name} = {formula}")))
    if problem.get("parameters"):
        facts.append(("Parameters", joined(Code(f"{k} = {v}") for k, v in problem["parameters"].items())))
    return facts


def _data(problem: Record) -> list[tuple[Text, Text]]:
    objective, constraints = (
        problem.get(key, problem["rows"]) for key in ("objective_rows", "constraint_rows")
    )
    rows = counted(objective, "row")
    if objective != constraints:
        rows += f" for the objective and {Number(constraints)} for the constraints"
    if problem.get("dropped_rows"):
        rows += f", after dropping {counted(problem['dropped_rows'], 'row')} with missing values"
    facts: list[tuple[Text, Text]] = [("Data", rows)]
    if problem.get("order") and problem["rows"] > 1:
        order = "as given" if problem["order"] == "file" else f"shuffled with seed {problem.get('seed')}"
        facts.append(("Row order", text("{order}; a sample of size $p$ is the first $p$ rows", order=order)))
    return facts


def _region(region: Record, variables: list[str]) -> list[Block]:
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

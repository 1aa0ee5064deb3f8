"""From a record to the document that every output shows."""

from reports.document import Document
from reports.numbers import Number, counted
from reports.record import Record
from reports.record.problem import ProblemPart, RegionEntry
from reports.sections import sections_of
from reports.sections.payoff import plan_verdict, share_in_region
from reports.sections.solution import solution_verdict
from reports.text import Code, Text, joined, text

MOST_SIDES = 5
KEY = text(
    "Green marks what is proved or checked outright; amber, what rests on a search or on trials. The paper "
    "is Curtis, Guo and Robinson, arXiv:2510.00417v2, and the numbers of equations and lemmas are its own. "
    "Its method solves the problem on a first sample of $p_1$ rows, and then on larger and larger ones."
)


def compose(record: Record) -> Document:
    problem = record.get("problem", {})
    sections = sections_of(record)
    verdicts = [verdict for section in sections for verdict in section.verdicts]
    verdicts.sort(key=lambda verdict: not verdict.headline)
    opening = filter(None, (solution_verdict(record), plan_verdict(record)))
    title = str(problem.get("name") or "Unnamed problem")
    share = share_in_region(record)
    subtitle = (_sizes(problem), _region(problem), f" {share}" if share else "")
    return Document(title, subtitle, [*opening, *verdicts], sections, KEY)


def _sizes(problem: ProblemPart) -> str:
    """Slacks, and the equalities that hold them, are counted as the inequalities that they stand for."""
    slacks = problem.get("slacks", 0)
    sizes = [counted(problem["rows"], "row")] if "rows" in problem else []
    if "n" in problem:
        sizes.append(counted(problem["n"] - slacks, "variable"))
    if "m" in problem and (problem["m"] > slacks or not slacks):
        sizes.append(counted(problem["m"] - slacks, "constraint") if problem["m"] else "no constraints")
    return ", ".join([*sizes, counted(slacks, "inequality", "inequalities")] if slacks else sizes)


def _region(problem: ProblemPart) -> Text:
    """The region in a line: every answer below it holds there alone."""
    region, variables = problem.get("region"), problem.get("variables", ())
    if not region:
        return ""
    if "axes" in region:
        errors = region.get("standard_errors")
        size = (", of radius ", Number(errors, 2), " standard errors") if errors else ""
        return _described_region([("an ellipsoid about the solution", size)], region)
    if "radius" in region:
        about = " about the solution" if region.get("about_solution") else ""
        return _described_region([("a ball of radius ", Number(region["radius"], 12), about)], region)
    declared = len(variables) - problem.get("slacks", 0)
    if not 0 < declared <= MOST_SIDES:
        return _described_region(["a box"], region)
    sides: list[Text] = [
        (Code(name), " in [", Number(lower, 12), ", ", Number(upper, 12), "]")
        for name, lower, upper in zip(variables, region["lower"], region["upper"], strict=True)
    ]
    return _described_region(sides[:declared], region)


def _described_region(sides: list[Text], region: RegionEntry) -> Text:
    if region.get("max_violation") is not None:
        sides.append(text(r"$\|c\| \le$ {bound}", bound=Number(region["max_violation"], 12)))
    return (". Region: ", joined(sides), ".")

"""From a record to the document that every output shows."""

from reports.document import Document, Record
from reports.numbers import counted
from reports.sections import sections_of
from reports.text import text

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
    nouns = {"rows": "row", "n": "variable", "m": "constraint"}
    sizes = [counted(problem[key], noun) for key, noun in nouns.items() if problem.get(key) is not None]
    title = str(problem.get("name") or "Unnamed problem")
    return Document(title, ", ".join(sizes), verdicts, sections, KEY)

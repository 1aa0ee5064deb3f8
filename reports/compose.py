"""From a record to the document that every output shows."""

from reports.document import Document, Record
from reports.numbers import counted
from reports.sections import sections_of


def compose(record: Record) -> Document:
    problem = record.get("problem", {})
    sections = sections_of(record)
    verdicts = [verdict for section in sections for verdict in section.verdicts]
    verdicts.sort(key=lambda verdict: not verdict.headline)
    nouns = {"rows": "row", "n": "variable", "m": "constraint"}
    sizes = [counted(problem[key], noun) for key, noun in nouns.items() if problem.get(key) is not None]
    return Document(str(problem.get("name") or "Unnamed problem"), ", ".join(sizes), verdicts, sections)

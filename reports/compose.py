"""From a record to the document that every output shows."""

from reports.document import Document, Record
from reports.sections import sections_of


def compose(record: Record) -> Document:
    sections = sections_of(record)
    verdicts = [verdict for section in sections for verdict in section.verdicts]
    return Document(record.get("problem", {}).get("name", "Morsecheck"), "", verdicts, sections)

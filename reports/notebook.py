"""A record as a notebook shows it."""

from reports.compose import compose
from reports.document import Figure
from reports.figures.render import Drawing
from reports.html import to_fragment
from reports.record import Record


def to_html(record: Record) -> str:
    """The report's answers, with its sections folded beneath them. Its styles touch nothing else."""
    document = compose(record)
    figures = {b.name: Drawing(b).svg for b in document.blocks() if isinstance(b, Figure)}
    return to_fragment(document, figures)

"""Running text with no formatting."""

from reports.maths.plain import to_plain
from reports.text import Code, Mark, Math, Span, Strong, Text, spans


def plain(content: Text) -> str:
    return "".join(_plain(span) for span in spans(content))


def _plain(span: Span) -> str:
    match span:
        case Math(latex):
            return to_plain(latex)
        case Code(content):
            return content
        case Strong(content):
            return plain(content)
        case Mark(label):
            return label
        case _:
            return str(span)

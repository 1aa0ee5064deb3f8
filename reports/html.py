"""The document as one HTML file that needs no network and runs no script."""

import re
from base64 import b64encode
from collections.abc import Mapping
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from reports.document import Document, Table
from reports.maths.mathml import to_mathml
from reports.numbers import Number
from reports.plain import plain
from reports.text import Code, Mark, Math, Span, Strong, Text, spans

# In characters: a cell longer than PROSE is a phrase, and a row longer than PHONE_ROW does not fit a phone.
PROSE, PHONE_ROW = 22, 64
# A browser would break a line between a formula and its full stop.
_PUNCTUATED = re.compile(r"<math>(?:(?!</math>).)*</math>[.,;:)]+")


def to_page(document: Document, figures: Mapping[str, bytes]) -> str:
    """The whole page. `figures` has the SVG of each figure, by name."""
    return _templates().get_template("page.html").render(document=document, figures=figures)


def to_fragment(document: Document, figures: Mapping[str, bytes]) -> str:
    """The answers, with each section folded beneath them, to go inside another page."""
    return _templates().get_template("fragment.html").render(document=document, figures=figures)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        inline=_inline,
        plain=plain,
        kind=lambda block: type(block).__name__,
        display=lambda latex: Markup(to_mathml(latex, display=True)),
        data_url=lambda svg: "data:image/svg+xml;base64," + b64encode(svg).decode(),
        prose_columns=_prose_columns,
    )
    return environment


def _prose_columns(table: Table) -> list[bool]:
    """Which columns have phrases, in a table so wide that a phone should stack its cells; else none."""
    widths = [max(len(plain(cell)) for cell in column) for column in zip(*table.rows, strict=True)]
    wide = len(widths) > 2 and sum(widths) > PHONE_ROW
    return [wide and width > PROSE for width in widths]


def _inline(content: Text) -> Markup:
    markup = "".join(map(_span, spans(content)))
    return Markup(_PUNCTUATED.sub(r'<span class="whole">\g<0></span>', markup))


def _span(span: Span) -> Markup:
    match span:
        case Math(latex):
            return Markup(to_mathml(latex))
        case Code(content):
            whole = Markup(' class="whole"') if len(content) < PROSE else ""
            return Markup("<code{}>{}</code>").format(whole, content)
        case Strong(content):
            return Markup("<strong>{}</strong>").format(_inline(content))
        case Mark(label, tone):
            return Markup('<span class="mark {}">{}</span>').format(tone.value, label)
        case Number():
            digits, power = span.parts()
            if power is None:
                return escape(digits)
            return Markup("{}&#8239;×&#8239;10<sup>{}</sup>").format(digits, Number(power))
        case _:
            return escape(span)

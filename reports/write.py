"""Everything that a record is drawn as, written to a folder."""

import json
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from reports.compose import compose
from reports.document import Document, Figure, Note, Table
from reports.export import to_csv, to_latex
from reports.files import write_together
from reports.record import Record


def write_outputs(record: Record, out: str | Path, documents: bool) -> list[Path]:
    """Write the record's figures and tables and, with `documents`, report.html and report.pdf."""
    files = {Path(out, name): content for name, content in outputs(record, documents).items()}
    write_together(files)
    return list(files)


def outputs(record: Record, documents: bool) -> dict[str, bytes]:
    """The content of each file, by its path within the output folder."""
    # Matplotlib, Jinja and Typst are imported only when there is work for them.
    document = compose(record)
    files: dict[str, bytes] = {}
    drawings = {}
    # Typst does not hold the interpreter's lock, so it works beside Matplotlib, which is not safe in threads.
    with ThreadPoolExecutor(1) as typesetter:
        pending: dict[str, Future[bytes]] = {}
        for block in document.blocks():
            if isinstance(block, Table):
                files[f"tables/{block.name}.csv"] = to_csv(block)
                files[f"tables/{block.name}.tex"] = to_latex(block)
            elif isinstance(block, Figure):
                from reports.figures.render import Drawing

                drawings[block.name] = Drawing(block)
                pending[f"{block.name}.png"] = typesetter.submit(drawings[block.name].png)
        figures = {name: drawing.svg for name, drawing in drawings.items()}
        if documents:
            from reports.html import to_page
            from reports.pdf import to_pdf

            document = _with_font_note(document, json.dumps(record.get("problem"), ensure_ascii=False))
            files["report.html"] = to_page(document, figures).encode()
            pending["report.pdf"] = typesetter.submit(to_pdf, document, figures)
        for name, drawing in drawings.items():
            files |= {f"{name}.svg": drawing.svg, f"{name}.pdf": drawing.pdf()}
    return files | {name: future.result() for name, future in pending.items()}


def _with_font_note(document: Document, users_text: str) -> Document:
    """The document, saying at the end of its first section if some characters could not be drawn."""
    from reports.fonts import drawable

    if drawable(users_text) == users_text or not document.sections:
        return document
    note = Note(
        "The machine that made this report has no font for some characters of the problem's text. The "
        "figures and the PDF show each as its Unicode number, in the form [U+…]; the web page and the "
        "tables keep them."
    )
    first, *others = document.sections
    return replace(document, sections=[replace(first, blocks=[*first.blocks, note]), *others])

"""Everything that a record is drawn as, written to a folder."""

from pathlib import Path

from reports.compose import compose
from reports.document import Figure, Record, Table
from reports.export import to_csv, to_latex
from reports.files import write_together


def write_outputs(record: Record, out: str | Path, documents: bool) -> list[Path]:
    """Write the record's figures and tables and, with `documents`, report.html and report.pdf."""
    document = compose(record)
    files: dict[str, bytes] = {}
    for block in document.blocks():
        if isinstance(block, Table):
            files[f"tables/{block.name}.csv"] = to_csv(block)
            files[f"tables/{block.name}.tex"] = to_latex(block)
        elif isinstance(block, Figure):
            from reports.figures.render import render

            files |= {f"{block.name}.{extension}": content for extension, content in render(block).items()}
    paths = {Path(out, name): content for name, content in files.items()}
    write_together(paths)
    return list(paths)

import pytest

from verify.inputs.tables.formats import open_table
from verify.inputs.tables.labels import text_columns
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.sample import Used, read_sample


@pytest.fixture
def whole(tmp_path):
    """Every named column of a table, and the notes. Text or bytes are first written to a file."""

    def whole(source, name="data.txt", wanted=(), **keys):
        if isinstance(source, str | bytes):
            (tmp_path / name).write_bytes(source if isinstance(source, bytes) else source.encode())
            source = tmp_path / name
        layout = Layout(**keys)
        table = open_table(source, "data", wanted, layout)
        names = {position: title for position, title in enumerate(table.header.names) if title}
        texts = text_columns(table, list(names), layout)
        sample = read_sample(
            table, Used([at for at in names if at not in texts], dict.fromkeys(texts, ())), layout
        )
        columns = {names[at]: values.tolist() for at, values in sample.numbers.items()}
        for at, (levels, indices) in sample.levels.items():
            columns[names[at]] = [levels[index] for index in indices]
        return columns, " ".join(table.notes)

    return whole

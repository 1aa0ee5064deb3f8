import io
from pathlib import Path

import pytest

from reports.files import read_record

SAMPLE = Path(__file__).parents[1] / "samples" / "result-format-1.json"


@pytest.fixture(scope="session")
def sample_path():
    """A record of format 1, kept as it was written. Every later version must draw it."""
    return SAMPLE


@pytest.fixture
def record():
    """The sample's problem, constants, assumptions, Morse part, Figure 1 and thresholds, to alter at will."""
    whole = read_record(SAMPLE)
    parts = ("format", "problem", "constants", "assumptions", "findings", "morse", "landscape", "p1")
    return {part: whole[part] for part in parts}


@pytest.fixture(scope="session")
def pdf_text():
    """Reads the text of a PDF, with each run of white space as one space."""
    pypdf = pytest.importorskip("pypdf")

    def read(content):
        pages = pypdf.PdfReader(io.BytesIO(content)).pages
        return " ".join(word for page in pages for word in page.extract_text().split())

    return read

"""The manual's examples run, and its links and references lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind == "python" for kind, _, _ in blocks(page))],
    ids=lambda p: p.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    for _, title, text in blocks(page):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
    script = tmp_path / "examples_of_the_page.py"
    script.write_text("\n".join(text for kind, _, text in blocks(page) if kind == "python"), encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    ran = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_files(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", re.sub(r"`[^`]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_headings(page):
    for file, anchor in re.findall(
        r"\]\((?!https?:)([^)#\s]*)#([^)\s]+)\)", page.read_text(encoding="utf-8")
    ):
        headings = re.findall(
            r"(?m)^#+ (.*)", (page.parent / (file or page.name)).read_text(encoding="utf-8")
        )
        assert anchor in {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_each_equation_names_a_function_and_a_test_that_exist():
    named = re.findall(
        r"`([\w/]+\.py)::(\w+)`", (ROOT / "docs" / "mathematics.md").read_text(encoding="utf-8")
    )
    assert len(named) > 40
    defined = {path: (ROOT / path).read_text(encoding="utf-8") for path, _ in named}
    assert [
        (path, name)
        for path, name in named
        if not re.search(rf"(def|class) {name}\b|^{name}\b", defined[path], re.M)
    ] == []

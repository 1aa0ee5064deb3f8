"""The page, the PDF, the terminal and the notebook, from a record that has awkward names."""

import html
import io
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from reports import fonts
from reports.compose import compose
from reports.document import Document, Figure, Paragraph, Section, Verdict
from reports.figures.render import Drawing
from reports.files import read_record
from reports.notebook import to_html
from reports.pdf import to_pdf
from reports.terminal import show
from reports.text import Mark
from reports.write import outputs

NAMES = ["<b>&", "$x_{", "#let", "=1+1", "$a$", "[red]", "{{7*7}}", "Привет", ":smile:", "\\alpha"]
NO_FONT = "\U0010fffd"


@pytest.fixture(scope="module")
def awkward(sample_path):
    whole = read_record(sample_path)
    record = {
        part: whole[part]
        for part in ("format", "problem", "constants", "morse", "landscape", "assumptions", "p1")
    }
    record["problem"] |= {
        "name": " ".join([*NAMES, NO_FONT]),
        "variables": ["=1+1", "$x_{$"],
        "objective": "x" * 300,
    }
    record["landscape"]["axes"] = ["$x_{$", "<b>& Привет"]
    return record


@pytest.fixture(scope="module")
def files(awkward):
    return outputs(awkward, documents=True)


def test_the_page_shows_names_as_text_and_needs_no_network(files):
    page = files["report.html"].decode()
    assert html.unescape(re.search("<h1>([^<]*)</h1>", page)[1]).split() == [*NAMES, NO_FONT]
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert not re.search(r"<script|<link|<b>|url\(|@import", page)


def test_the_pdf_has_the_names_headings_and_numbers_of_the_page(awkward, files, pdf_text):
    printed, page = pdf_text(files["report.pdf"]), files["report.html"].decode()
    assert all(name in printed for name in NAMES)
    headings = re.findall(r"</span> ([^<]+)</h2>", page)
    assert len(headings) >= 4
    assert all(html.unescape(heading) in printed for heading in headings)
    for number in (
        awkward["p1"]["corrected"]["26"],
        f"{awkward['constants']['kappa_grad_c']['estimate']:.4g}",
    ):
        assert f">{number}<" in page
        assert str(number) in printed


@pytest.mark.parametrize("answers", [16, 18])
def test_pages_are_numbered_whether_or_not_the_contents_fit_on_the_first(answers, pdf_text):
    verdicts = [Verdict("Topic", Mark("mark"), "Answer.")] * answers
    sections = [Section("Section", [Paragraph("word " * 400)])] * 11
    numbers = re.findall(r"report (\d+) /", pdf_text(to_pdf(Document("Title", "", verdicts, sections), {})))
    assert len(numbers) > 2 and numbers == [str(page + 1) for page in range(len(numbers))]


def test_a_character_that_no_font_has_is_spelled_out_and_explained(files, pdf_text):
    printed = pdf_text(files["report.pdf"])
    assert "[U+10FFFD]" in printed
    assert "has no font for some characters" in printed


def test_figures_and_tables_show_names_as_text(files, pdf_text):
    drawn = pdf_text(files["region.pdf"]).replace(" ", "")
    assert "$x_{$" in drawn
    assert "<b>&Привет" in drawn
    assert files["tables/region.csv"].decode("utf-8-sig").split()[1:] == ["'=1+1,-1.0,1.0", "$x_{$,-1.0,1.0"]


def test_a_font_of_the_machine_fills_in_for_other_scripts(record, pdf_text, recwarn):
    if not fonts.fonts_for("体重"):
        pytest.skip("this machine has no Chinese font")
    record["problem"]["name"] = record["landscape"]["axes"][0] = "体重"
    made = outputs({part: record[part] for part in ("problem", "landscape")}, documents=True)
    assert "体重" in pdf_text(made["report.pdf"])
    assert "体重" in pdf_text(made["region.pdf"]).replace(" ", "")
    assert not recwarn.list


def test_the_same_record_gives_the_same_figure(awkward, files):
    (figure,) = (b for b in compose(awkward).blocks() if isinstance(b, Figure) and b.name == "region")
    again = Drawing(figure)
    assert [again.png(), again.svg, again.pdf()] == [
        files[f"region.{kind}"] for kind in ("png", "svg", "pdf")
    ]


def test_the_terminal_shows_names_as_text_and_details_on_request(awkward, capsys):
    show(awkward, details=False)
    short = capsys.readouterr().out
    show(awkward)
    assert all(name in short for name in NAMES)
    assert "Which p₁" in short
    assert "Corrected" not in short
    assert "Corrected" in capsys.readouterr().out


def test_a_terminal_that_knows_only_ascii_gets_escapes(awkward, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    show(awkward)
    assert rb"\u041f" in sys.stdout.buffer.getvalue()


def test_the_terminal_imports_no_numerical_library(sample_path):
    script = (
        "import sys; from reports import files, terminal; terminal.show(files.read_record(sys.argv[1])); "
        "sys.exit(bool({'numpy', 'matplotlib', 'jinja2', 'typst'} & set(sys.modules)))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, sample_path], cwd=sample_path.parents[2], capture_output=True
    )
    assert (run.returncode, run.stderr) == (0, b"")


def test_the_notebook_form_is_a_fragment_whose_styles_stay_inside_it(awkward):
    fragment = to_html({part: awkward[part] for part in ("problem", "constants", "landscape")})
    assert "&lt;b&gt;&amp;" in fragment
    assert "<img" in fragment
    assert "<html" not in fragment
    styles = re.search("<style>(.*)</style>", fragment, re.DOTALL)[1]
    assert all(
        rule.startswith((".morsecheck", "@media"))
        for rule in re.findall(r"^\s*(\S.*?)\s*\{", styles, re.MULTILINE)
    )


MEASURE = """<!DOCTYPE html><body>
<iframe src="report.html" style="width: 360px; height: 740px; border: 0" onload="
  const page = this.contentDocument, box = selector => page.querySelector(selector).getBoundingClientRect();
  document.body.textContent = JSON.stringify({
    title: page.querySelector('h1').textContent,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: [...page.images].map(image => image.naturalWidth > 0),
    stacked: box('mfrac > :first-child').bottom <= box('mfrac > :last-child').top,
    answers: box('.verdicts > :nth-child(2)').bottom,
  })"></iframe>"""


def test_in_a_browser_the_page_fits_a_phone_and_sets_its_formulas(files, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser:
        pytest.skip("Chromium is not installed")
    (tmp_path / "report.html").write_bytes(files["report.html"])
    (tmp_path / "measure.html").write_text(MEASURE)
    flags = [
        "--headless",
        "--no-first-run",
        "--allow-file-access-from-files",
        f"--user-data-dir={tmp_path}/profile",
    ]
    flags += [f"--disable-{x}" for x in ("gpu", "quic", "background-networking", "component-update", "sync")]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *flags, "--dump-dom", (tmp_path / "measure.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search(r"\{.*\}", dom)[0]))
    assert seen["title"].split()[:-1] == NAMES
    assert seen["overflow"] == 0
    assert set(seen["images"]) == {True}
    assert seen["stacked"]
    assert seen["answers"] < 740

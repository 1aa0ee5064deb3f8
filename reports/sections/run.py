"""What the run left undone, and what is needed to repeat it."""

from reports.document import Block, Bullets, Facts, Paragraph, Record, Section, Verdict
from reports.text import Code, Mark, Text, Tone, joined, text

ORDER = 99


def section(record: Record) -> Section | None:
    problem, budget = record.get("problem", {}), record.get("budget") or {}
    cut_short, skipped = budget.get("cut_short") or (), record.get("skipped") or ()
    blocks: list[Block] = []
    verdicts = []
    if cut_short:
        answer = text(
            "Time ran out during {what}. What is shown is what had been reached by then, so another run "
            "may differ; a larger `--budget` goes further.",
            what=joined(cut_short, "; " if any("," in what for what in cut_short) else ", ", last=" and "),
        )
        blocks.append(Paragraph(answer))
        verdicts.append(Verdict("Time budget", Mark("cut short", Tone.ESTIMATED), answer))
    if skipped:
        blocks += [
            Paragraph("Left out:"),
            Bullets([(entry["part"], ": ", entry["reason"]) for entry in skipped]),
        ]
        parts = joined((entry["part"] for entry in skipped), last=" and ")
        verdicts.append(
            Verdict(
                "Left out", Mark("not run"), ("Not run: ", parts, ". The report's last section says why.")
            )
        )
    if facts := _settings(problem, budget):
        blocks.append(Facts(facts))
    return Section("About this run", blocks, verdicts) if blocks else None


def _settings(problem: Record, budget: Record) -> list[tuple[Text, Text]]:
    options = [Code(f"--{key} {problem[key]}") for key in ("seed", "order", "method") if key in problem]
    if budget.get("seconds") is not None:
        options.append(Code(f"--budget {budget['seconds']:g}"))
    facts: list[tuple[Text, Text]] = [
        ("Options", joined(options, " ")),
        ("Data hash", Code(problem["data_hash"]) if problem.get("data_hash") else ""),
        ("Versions", ", ".join(f"{name} {version}" for name, version in problem.get("versions", {}).items())),
    ]
    return [(label, value) for label, value in facts if value]

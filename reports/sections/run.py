"""What the run left undone, and what is needed to repeat it."""

from collections.abc import Sequence

from reports.document import Block, Bullets, Facts, Paragraph, Section, Verdict
from reports.record import Record
from reports.record.problem import BudgetPart, ProblemPart
from reports.text import Code, Mark, Text, Tone, joined, text

ORDER = 99
MOST_NAMED = 3
UNLIMITED: BudgetPart = {"seconds": None, "cut_short": []}


def section(record: Record) -> Section | None:
    problem, budget = record.get("problem", {}), record.get("budget") or UNLIMITED
    cut_short, skipped = budget.get("cut_short") or (), record.get("skipped") or ()
    blocks: list[Block] = []
    verdicts = []
    if cut_short:
        blocks += [Paragraph("Time ran out during:"), Bullets(cut_short)]
        verdicts.append(_time_verdict(cut_short, budget.get("advice")))
    if skipped:
        parts: dict[str, list[str]] = {}
        for entry in skipped:
            parts.setdefault(entry["reason"].rstrip("."), []).append(entry["part"])
        reasons = [(joined(names, last=" and "), ", because ", why, ".") for why, names in parts.items()]
        blocks += [Paragraph("Left out:"), Bullets(reasons)]
        verdicts.append(
            Verdict("Left out", Mark("not run"), joined((("Not run: ", r) for r in reasons), " "))
        )
    if facts := _settings(problem, budget):
        blocks.append(Facts(facts))
    return Section("About this run", blocks, verdicts) if blocks else None


def _time_verdict(cut_short: Sequence[str], advice: str | None) -> Verdict:
    named = list(cut_short)
    if len(named) > MOST_NAMED + 1:
        named[MOST_NAMED:] = [f"{len(named) - MOST_NAMED} more steps, listed at the end"]
    answer = text(
        "Time ran out during {what}. The report shows what had been reached, so another run may differ. "
        "A larger `--budget` goes further.",
        what=joined(named, last=" and "),
    )
    return Verdict("Time budget", Mark("cut short", Tone.ESTIMATED), (answer, f" {advice}" if advice else ""))


def _settings(problem: ProblemPart, budget: BudgetPart) -> list[tuple[Text, Text]]:
    options = [Code(f"--{key} {problem[key]}") for key in ("seed", "order", "method") if key in problem]
    if budget.get("seconds") is not None:
        options.append(Code(f"--budget {budget['seconds']:g}"))
    facts: list[tuple[Text, Text]] = [
        ("Options", joined(options, " ")),
        ("Data hash", Code(problem["data_hash"]) if problem.get("data_hash") else ""),
        ("Versions", ", ".join(f"{name} {version}" for name, version in problem.get("versions", {}).items())),
    ]
    return [(label, value) for label, value in facts if value]

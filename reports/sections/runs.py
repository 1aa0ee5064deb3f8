"""The first sample to use, and the real runs on other shuffles that stand behind it."""

from reports.document import Block, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted, percent
from reports.record import Record
from reports.record.p1 import P1Part
from reports.record.runs import FailedRun, RunsEntry, RunsTally
from reports.text import Code, Mark, Text, Tone, joined, text

ORDER = 12

UNTRIED = {
    "unsolved": "The one-shot run did not converge, so other shuffles have no solution to reach.",
    "too_costly": "Runs on enough other shuffles would take too long, so no size is shown for them.",
    "out_of_time": "Time ran out before a size was shown for other shuffles.",
}
NO_PATH_TRIED = ("skipped", "no_formulas", "few_rows", "unsolved")
ENDINGS = {
    "worse": "a worse solution",
    "equal": "another, equally good solution",
    "better": "a better solution",
}


def section(record: Record) -> Section | None:
    p1 = record.get("p1")
    if not p1 or "runs" not in p1 or p1["rows"] == 1:
        return None
    runs = p1["runs"]
    blocks: list[Block] = [Paragraph(_least_size(runs, p1["rows"]))]
    if tallies := [*runs["tried"], *([runs["vetted"]] if "vetted" in runs else [])]:
        blocks = [Paragraph(_method(runs)), _table(tallies, runs)]
    return Section(text("The $p_1$ that real runs need"), blocks, [_verdict(p1), *_path(p1)])


def _verdict(p1: P1Part) -> Verdict:
    """The size to use is the plan's first. Runs are evidence and no proof, so the mark is never green."""
    runs, rows = p1["runs"], p1["rows"]
    size = p1["plan"]["sizes"][0] if "plan" in p1 else runs["p1"] or rows
    mark, use = Mark("tested by real runs", Tone.ESTIMATED), text("**Use $p_1$ = {size}.**", size=size)
    if size == rows:
        mark, use = Mark("use all rows"), text("**Use all {rows} rows.**", rows=rows)
    elif runs["p1"] is None or size < runs["p1"]:
        mark = Mark("this order only", Tone.ESTIMATED)
        use = (*use, " That rests on one run, in this row order.")
    evidence = _least_size(runs, rows)
    if "plan" in p1 and p1["plan"].get("cause") == "better_solution":
        evidence = (
            "The problem has several solutions, and no size was shown to reach the best one that was met."
        )
    sentences = [use, evidence, *_vetted(runs)]
    return Verdict(text("Which $p_1$"), mark, joined(sentences, " "), headline=True)


def _least_size(runs: RunsEntry, rows: int) -> Text:
    failed, below = [tally for tally in runs["tried"] if not tally["passed"]], ""
    if failed:
        below = f" From {Number(failed[-1]['sizes'][0])}, one run {_fate(failed[-1]['failures'][0])}."
    if runs["cause"]:
        missed = " Each size that was tried missed the solution on some shuffle." if failed else ""
        return UNTRIED[runs["cause"]] + missed + below
    if not runs["tried"]:
        return "There are too few rows to try a sample."
    if runs["p1"] == rows:
        other = f"another shuffle{_of_sample(runs)}"
        return f"From each smaller size, a run on {other} missed the one-shot solution.{below}"
    below = below or " That is the least size tried, so cost alone decides."
    return (
        f"Runs from as few as {counted(runs['tried'][-1]['sizes'][0], 'row')} reached the solution on all "
        f"{runs['orders']} other shuffles{_of_sample(runs)}, so at least {percent(runs['share'])} do, at "
        f"{percent(runs['confidence'])} confidence.{below}"
    )


def _of_sample(runs: RunsEntry) -> str:
    return f" of a sample of {runs['sample_rows']:,} rows" if "sample_rows" in runs else ""


def _vetted(runs: RunsEntry) -> list[Text]:
    if "vetted" not in runs:
        return []
    tally = runs["vetted"]
    outcome = "pass" if tally["passed"] else "do not pass"
    return [f"The sizes given {outcome}: {tally['reached']} of {tally['orders']} shuffles reached it."]


def _path(p1: P1Part) -> list[Verdict]:
    path = p1.get("path")
    if not path or path["cause"] in NO_PATH_TRIED:
        return []
    if not path["proved"]:
        return [Verdict("Path", Mark("not proved"), path["reason"], headline=True)]
    samples, least = counted(len(path["sizes"]) - 1, "sample"), counted(path["sizes"][0], "row")
    joins = f"In this order, one branch of strict minimisers joins the full problem to {samples}"
    reach = "" if path["sizes"][0] <= path["stages"][0] else ", but not to the run's first stage"
    mark = Mark(f"proved from {least}", Tone.PROVED)
    return [Verdict("Path", mark, f"{joins}, down to {least}{reach}.", headline=True)]


def _method(runs: RunsEntry) -> Text:
    joining = "Every run was followed to its end."
    if runs["joined_from"]:
        joining = (
            f"A run has joined the others, and stops, once it leaves a sample of {runs['joined_from']:,} "
            "rows or more within four of that size's standard errors of the solution. The solver came back "
            "from each corner of that box that was tried."
        )
    return text(
        r"Algorithm 1 was run with {solver} and $\theta =$ {theta} on other shuffles{rows}, from the "
        "start of the one-shot run. A size passes if every run reaches that run's solution. {joining}",
        solver=Code(runs["solver"]),
        theta=runs["theta"],
        rows=_of_sample(runs) or " of the rows",
        joining=joining,
    )


def _table(tallies: list[RunsTally], runs: RunsEntry) -> Table:
    rows: list[list[Text]] = [
        [
            joined(tally["sizes"], " → ") if tally is runs.get("vetted") else tally["sizes"][0],
            tally["orders"],
            tally["reached"],
            tally["joined"],
            _failure(tally["failures"][0]) if tally["failures"] else Mark("passes", Tone.ESTIMATED),
        ]
        for tally in tallies
    ]
    repeat = "" if "sample_rows" in runs else text(" `--seed` repeats that shuffle.")
    caption = ("The runs by first size, each size up to its first failure.", repeat)
    return Table("p1-runs", ["From", "Runs", "Reached", "Joined", "Outcome"], rows, caption, brief=True)


def _failure(run: FailedRun) -> Text:
    return (f"{_fate(run)}, at the objective ", Number(run["objective"], 6), f" (seed {run['seed']})")


def _fate(run: FailedRun) -> str:
    if run["ending"] == "unsolved":
        return f"ended with the status “{run['status'].replace('_', ' ')}”"
    return f"ended at {ENDINGS[run['ending']]}"

"""Theorem A.1: the counts of its method beside the measured bound, and then beside the paper's."""

from collections.abc import Sequence

from reports.document import Block, Figure, Heading, Note, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted
from reports.record import Record
from reports.record.complexity import ComplexityPart, LossesEntry, MeasuredPart, MeasuredStageEntry
from reports.sections import complexity_paper as paper
from reports.text import Mark, Math, Text, Tone, joined, text

ORDER = 75
TITLE = "Counts against Theorem A.1"

_STATUSES = {
    "kept": Mark("kept", Tone.ESTIMATED),
    "broken": Mark("broken", Tone.FAILED),
    "unfinished": Mark("unfinished"),
    "outside_basin": Mark("outside the basin"),
    "no_minimiser": Mark("no strict minimiser"),
}
_FAULTS = {
    "rounding": r"$\|\nabla F\|$ fell to its rounding error before the tolerance was met",
    "diverged": r"the curvature left $[\mu, L]$ on the way, and the iterates diverged",
    "grew": r"a step made $\|\nabla F\|$ larger, so the curvature left $[\mu, L]$ on the way",
    "slow": r"$\|\nabla F\|$ fell more slowly than predicted, so the curvature left $[\mu, L]$ on the way",
    "residual": r"the residual was more than $C$ times $\|\nabla F\|$",
}
_LOOSENESS = {
    "mu": r"$\mu$, by a factor of {factor}: it is {assumed}, but the run met little of so flat a direction, "
    r"and $\|\nabla F\|$ fell as it would with a curvature of {effective}",
    "C": r"$C$, by a factor of {factor}: it allows a residual of {assumed} times $\|\nabla F\|$, and the "
    "stage ended at {effective} times",
}
_LOSSES = {
    "rho": r"The penalty $\rho$",
    "step": r"The step: $1/L$, and (96)",
    "curvature": r"The curvature: $\mu$, and $\beta_S/6$",
    "gradient": r"The first gradient: $C \|\nabla F(x_0)\|$, and $3 \sqrt{5} \bar{\omega} \epsilon_{k-1}$",
    "tolerances": r"The tolerances: $\epsilon_{k-1}/\epsilon_k$ from the noise, and from (46)",
}
_STAGES = "The iterations of each later stage, and their measured bound."
_GROWTH = (
    " Beside them is the cost, in passes over the rows, when the first $N$ rows are the whole problem. Both "
    "runs are gradient descent from one start. The theorem claims that a middle stage's iterations do not "
    "grow with $N$, so that progressive sampling gains on one shot."
)


def section(record: Record) -> Section | None:
    if "complexity" not in record:
        return None
    part, problem = record["complexity"], record.get("problem", {})
    if "measured" not in part:
        return Section(TITLE, paper.in_full(part, problem, "complexity"), [paper.verdict(part)])
    measured = part["measured"]
    blocks: list[Block] = [Paragraph(summary(part))]
    if measured["bound"]:
        caption = _STAGES, text(_GROWTH) if len(measured["growth"]) > 1 else ""
        blocks.append(Figure("complexity", "complexity.draw", measured, caption))
    if measured["stages"]:
        blocks += [_method(part, measured), _stages(measured), *_notes(measured), *_growth(measured)]
    exports: Sequence[Table] = ()
    if part["hypotheses"]:
        blocks.append(Heading("With the paper's constants"))
        if part["settings"] == "theorem":
            blocks.append(Paragraph(paper.verdict(part).content, brief=True))
            blocks += paper.in_full(part, problem, "complexity-paper")
        else:
            blocks.append(paper.in_brief(part))
            exports = [block for block in paper.in_full(part, problem, "") if isinstance(block, Table)]
        if measured["losses"]:
            blocks.append(_losses(measured["losses"]))
    return Section(TITLE, blocks, [_verdict(part, measured)], exports)


def summary(part: ComplexityPart) -> Text:
    """One sentence: the count of the largest stage that took a step, its measured bound, and the paper's."""
    measured = part["measured"]
    bounded = [stage for stage in measured["stages"] if stage["bound"] is not None]
    if not measured["stages"]:
        return "The first sample has all the rows, so there is no later stage for the theorem to bound."
    if not bounded:
        return "No stage began close enough to a strict minimiser for the theorem's method to have a bound."
    stage = next((each for each in reversed(bounded) if each["iterations"] and each["bound"]), bounded[-1])
    losses, whole = measured["losses"], part.get("sample_of")
    corrected = paper.whole_number(losses["bound"]["corrected"] if losses else None)
    return text(
        "The theorem's method, gradient descent, {took} {count} on {rows}, where a bound from measured "
        "constants allows {bound}{paper}.",
        took="took" if stage["finished"] else "was stopped after",
        count=counted(stage["iterations"] or 0, "iteration"),
        rows=(counted(stage["size"], "row"), (" drawn from the ", whole) if whole else ""),
        bound=paper.whole_number(stage["bound"]),
        paper=(" and the paper's, once corrected, ", corrected) if losses else "",
    )


def _verdict(part: ComplexityPart, measured: MeasuredPart) -> Verdict:
    if part["hypotheses"] and (theirs := paper.verdict(part)).mark.tone is Tone.FAILED:
        return theirs
    statuses = [stage["status"] for stage in measured["stages"]]
    said = summary(part)
    if broken := statuses.count("broken"):
        failed = f" The measured bound failed at {counted(broken, 'stage')}, which does not refute the paper."
        return Verdict("Theorem A.1", Mark("measured bound broken"), (said, failed))
    if statuses.count("unfinished"):
        return Verdict("Theorem A.1", Mark("undecided"), said)
    if not statuses.count("kept"):
        return Verdict("Theorem A.1", Mark("no bound"), said)
    if unbounded := [stage["size"] for stage in measured["stages"] if stage["bound"] is None]:
        far = " On {sizes} rows, the stage did not begin close enough to a strict minimiser to have a bound."
        said = said, text(far, sizes=joined(unbounded, last=" and "))
    last = measured["stages"][-1]["bound"]
    if last is None:
        return Verdict("Theorem A.1", Mark("partly bounded"), said)
    if not measured["cost"]:
        said = said, " Every stage began within its tolerance."
        return Verdict("Theorem A.1", Mark("uninformative"), said)
    if last > measured["iteration_cap"]:
        said = said, " No run is allowed so many iterations that it could break the last stage's bound."
        return Verdict("Theorem A.1", Mark("uninformative"), said)
    return Verdict("Theorem A.1", Mark("within the measured bound", Tone.ESTIMATED), said)


def _method(part: ComplexityPart, measured: MeasuredPart) -> Paragraph:
    sample = " Everything in this section is about a random sample of {rows} of the {whole} rows."
    template = (
        "After a first stage on {p1} rows, each stage descends Fletcher's function $F$ with the constant "
        r"step $1/L$, to a quarter of its sampling noise. Its $\rho$, step and bound are fixed before it "
        r"runs. **The bound rests on values at two points, and is no proof:** $\mu$ and $L$ are the extreme "
        r"eigenvalues of $\nabla^2 F$ at the stage's start and at its solution."
    )
    whole = part.get("sample_of")
    said = text(template + (sample if whole else ""), p1=measured["p1"], rows=part["rows"], whole=whole)
    return Paragraph(said, brief=True)


def _stages(measured: MeasuredPart) -> Table:
    columns: list[Text] = [
        "Rows",
        Math(r"\epsilon_k"),
        Math(r"\rho"),
        Math(r"L/\mu"),
        Math(r"1 - \mu/L"),
        "Worst step",
        "Iterations",
        "Bound",
        "Outcome",
    ]
    rows = [_stage(stage) for stage in measured["stages"]]
    if not any(stage["rho"] for stage in measured["stages"]):  # There are no constraints to penalise.
        for row in (columns, *rows):
            del row[2]
    basin = r"From {size} rows on, every warm start lay in the basin, where $\mu > 0$."
    caption = text(
        r"The later stages. A step should multiply $\|\nabla F\|$ by at most $1 - \mu/L$, and the worst did "
        "so by the next column. Rows times iterations come to {cost}, against a bound of {bound}. {basin}",
        cost=measured["cost"],
        bound=paper.whole_number(measured["bound"]),
        basin=text(basin, size=measured["basin_from"]) if measured["basin_from"] else "",
    )
    return Table("complexity-measured", columns, rows, caption, brief=True)


def _stage(stage: MeasuredStageEntry) -> list[Text]:
    mu, largest = stage["mu"], stage["L"]
    share = mu / largest if mu and largest and stage["bound"] is not None else None
    return [
        stage["size"],
        Number(stage["epsilon"], 2),
        Number(stage["rho"], 2),
        Number(1 / share if share else None, 3),
        Number(1 - share if share else None, 3),
        Number(stage["worst_contraction"], 3),
        stage["iterations"],
        paper.whole_number(stage["bound"]),
        _STATUSES[stage["status"]],
    ]


def _notes(measured: MeasuredPart) -> list[Block]:
    notes: list[Text] = [
        text(
            "**The stage on {size} rows broke its bound:** {reason}. That refutes the measured values, and "
            "not the paper.",
            size=stage["size"],
            reason=text(_FAULTS[stage["fault"]]),
        )
        for stage in measured["stages"]
        if stage["fault"]
    ]
    notes += _looseness(measured)
    last, cap = measured["stages"][-1], measured["iteration_cap"]
    if (last["epsilon"] or 0) > measured["tolerance"]:
        looser = r"The last stage stops at $\epsilon$ = {used} and not {asked}, as it may take only {cap}."
        notes.append(
            text(looser, used=last["epsilon"], asked=measured["tolerance"], cap=counted(cap, "iteration"))
        )
    if any(stage["status"] == "unfinished" for stage in measured["stages"]):
        notes.append(
            f"An unfinished stage was stopped after {counted(cap, 'iteration')}, short of its bound."
        )
    return [Note(note, brief=True) for note in notes]


def _looseness(measured: MeasuredPart) -> list[Text]:
    """Of the stages whose bound is far above their count, the one that adds most to the total."""
    loose = [(stage, found) for stage in measured["stages"] if (found := stage.get("looseness"))]
    if not loose:
        return []
    stage, found = max(loose, key=lambda pair: pair[0]["size"] * (pair[0]["bound"] or 0))
    cause = text(
        _LOOSENESS[found["cause"]],
        factor=Number(found["factor"], 2),
        assumed=Number(stage["mu"] if found["cause"] == "mu" else stage["C"], 2),
        effective=Number(found["effective"], 2),
    )
    said = "**The bound is loose on {size} rows:** {bound}, against {count}. The main cause is {cause}."
    bound, count = paper.whole_number(stage["bound"]), counted(stage["iterations"] or 0, "iteration")
    return [text(said, size=stage["size"], bound=bound, count=count, cause=cause)]


def _growth(measured: MeasuredPart) -> list[Block]:
    """The theorem's claim in numbers. At the least N the two runs are one, so the largest tells the gain."""
    if len(measured["growth"]) < 2:
        return []
    least, *_, largest = measured["growth"]
    ends = {
        "at the noise of so many rows": largest["at_noise"],
        "at the last tolerance": largest["at_tolerance"],
    }
    shares = [
        (Number(costs["cost"] / costs["one_shot"], 2), " ", end)
        for end, costs in ends.items()
        if costs["cost"] is not None and costs["one_shot"]
    ]
    middle = [stage["iterations"] or 0 for stage in measured["stages"][:-1] if stage["size"] >= least["rows"]]
    gain = " On {rows} rows, the progressive run's cost over that of one shot is {shares}."
    said = text(
        "From {least} rows on, no middle stage took more than {most}.{gain}",
        least=least["rows"],
        most=counted(max(middle), "iteration"),
        gain=text(gain, rows=largest["rows"], shares=joined(shares, last=" and ")) if shares else "",
    )
    return [Paragraph(said, brief=True)]


def _losses(losses: LossesEntry) -> Table:
    rows: list[list[Text]] = [
        [text(_LOSSES[each["id"]]), *(Number(each[key], 2) for key in ("measured", "paper", "factor"))]
        for each in losses["factors"]
    ]
    caption = text(
        "Where the paper's bound loses, at the stage on {size} rows. The factors multiply to the ratio of "
        "its corrected bound, {corrected}, to the measured one. As printed it is {printed}, and can be "
        "false (E3).",
        size=losses["size"],
        corrected=paper.whole_number(losses["bound"]["corrected"]),
        printed=paper.whole_number(losses["bound"]["printed"]),
    )
    return Table(
        "complexity-losses", ["Ingredient", "Measured", "The paper's", "Factor"], rows, caption, brief=True
    )

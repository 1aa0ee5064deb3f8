"""Theorem A.1 with the paper's constants: its hypotheses, and the counts beside its bounds."""

from collections.abc import Iterator, Mapping
from typing import Literal

from reports.document import Block, Figure, Note, Paragraph, Table, Verdict
from reports.numbers import Number, counted, upper_bound
from reports.places import has_many_variables
from reports.record.complexity import Bounded, ComplexityPart, GradientCount, HypothesisEntry, SeriesEntry
from reports.record.lemmas import CheckEntry
from reports.record.problem import ProblemPart
from reports.text import Code, Mark, Math, Text, Tone, joined, point, status_mark, text

_HYPOTHESES = {
    "rank": r"$\sigma > 0$ on every sample",
    "morse": r"$\beta > 0$",
    "A.1": r"$\nabla^2 F$ is Lipschitz (Assumption A.1)",
    "47": r"$\xi$ is within (47)",
    "93": r"$\kappa_2 \xi$ is within (93)",
    "sublevel": r"$R$ is below $\|c_S\|$ on the region's edge",
    "start": r"$x_0$ is in the region, with $\|c_S\| \le R$",
    "tolerances": r"$\epsilon \le \frac{\sqrt{5}}{2} \min(R, 1)$ and $\zeta \le 1$",
    "iterates": r"the iterates stay in the region, with $\|c_S\| \le R$",
}
_Constant = Literal["sigma", "kappa", "delta", "rho", "omega", "lipschitz", "hessian_norm"]
_CONSTANTS: dict[_Constant, str] = {
    "sigma": r"$\sigma$",
    "kappa": r"$\kappa_S$ (73)",
    "delta": r"$\delta$ (92)",
    "rho": r"$\rho$ (74)",
    "omega": r"$\bar{\omega}$ (92)",
    "lipschitz": r"$\bar{M}$ (92)",
    "hessian_norm": r"$\max \|\nabla^2 F\|$",
}
_BOUNDS = ("Printed bound", "Corrected bound")
_FIRST_CAP = 50_000  # iterations, in records that do not name theirs
_UNINFORMATIVE = Mark("uninformative")


def in_full(part: ComplexityPart, problem: ProblemPart, figure_name: str) -> list[Block]:
    blocks = [_introduction(part), _hypotheses(part, problem), *_standing(part), _stages(part), _totals(part)]
    if scaling := {name: series for name, series in part["scaling"].items() if len(series["values"]) > 2}:
        blocks.append(_figure(figure_name, part, scaling))
    return [*blocks, _constants(part)]


def in_brief(part: ComplexityPart) -> Paragraph:
    """For a run outside the theorem, whose bounds guarantee nothing."""
    unmet = [
        (text(_HYPOTHESES[each["id"]]), _needed(each["least_p1"], part["rows"]))
        for each in part["hypotheses"]
        if each["status"] != "holds"
    ]
    why: Text = "Its hypotheses hold, but its own settings were not asked for."
    if unmet:
        template = "From $p_1$ = {p1}, these hypotheses are not met: {unmet}."
        why = text(template, p1=part["p1"], unmet=joined(unmet, "; "))
    said = (
        "**Outside the theorem.** {why} That is usual on real data, and says nothing against a solution. The "
        "hypotheses, constants and bounds are in `result.json` and in `tables/`."
    )
    return Paragraph(text(said, why=why), brief=True)


def _needed(least_p1: int | None, rows: int) -> Text:
    if least_p1 == rows:
        return ", which needs all the rows"
    return text(r", which needs $p_1 \ge$ {size}", size=least_p1) if least_p1 else ""


def whole_number(count: float | None) -> Number:
    """In full, or to two digits if it is too long to read."""
    return Number(None if count is None else round(count) if count < 1e9 else float(count), 2)


def _figure(name: str, part: ComplexityPart, scaling: Mapping[str, SeriesEntry]) -> Figure:
    caption = (
        "Counts (solid) and bounds (broken), with their slopes against $1/\\epsilon$ or $N$. A bound in "
        "the shaded part is uninformative."
    )
    if "rows" in scaling:
        caption += " A smaller $N$ is the first rows of the problem, with the constants of the whole."
    most = part.get("iteration_cap", _FIRST_CAP) * part["rows"]
    return Figure(name, "complexity_paper.draw", (scaling, most), text(caption))


def verdict(part: ComplexityPart) -> Verdict:
    def said(label: str, tone: Tone, sentence: str, **fields: Text) -> Verdict:
        return Verdict("Theorem A.1", Mark(label, tone), text(sentence, p1=part["p1"], **fields))

    if not part["applies"]:
        unmet = sum(each["status"] != "holds" for each in part["hypotheses"])
        why = f"{unmet} of its {len(part['hypotheses'])} hypotheses {'is' if unmet == 1 else 'are'} not met"
        sentence = "The paper's bound on the cost does not apply to a run from $p_1$ = {p1}: {why}. "
        sentence += "That is usual on real data, and says nothing against a solution."
        return said(
            "outside the theorem", Tone.NEUTRAL, sentence, why=why if unmet else "its method was not run"
        )
    basis = "are proved" if all(each["proved"] for each in part["hypotheses"]) else "hold where tested"
    opening = f"At $p_1$ = {{p1}}, in the {_reading(part)} reading, its hypotheses {basis}"
    if "descent" in part and part["descent"]["status"] == "violated":
        return said("violated", Tone.FAILED, opening + ", yet a step of Lemma A.4 fails along the run.")
    if part["violated"] or part["exceeded"]["corrected"]:
        return said("violated", Tone.FAILED, opening + ", yet a count exceeds the corrected bound.")
    if part["status"] != "converged":
        return said(
            "undecided", Tone.NEUTRAL, opening + ", but the run ended early ({why}).", why=_words(part)
        )
    stages = part["stages"]
    tested = sum(_informative(stage, "corrected") for stage in stages)
    ending = f", and the corrected bound holds at the {counted(tested, 'stage')} of {len(stages)} where a "
    ending += "run could have exceeded it."
    if not tested:
        ending = ", but its corrected bounds are so large that no run could have exceeded them."
    if part["exceeded"]["printed"]:
        ending += " A stage exceeds the printed bound, which is too small (E3)."
    label, tone = ("within the bound", Tone.ESTIMATED) if tested else ("uninformative", Tone.NEUTRAL)
    return said(label, tone, opening + ending)


def _informative(counts: Bounded, reading: Literal["printed", "corrected"]) -> bool:
    """The first records do not say, and only a stage's bound is judged there."""
    if "informative" in counts:
        return counts["informative"][reading]
    return "size" not in counts or (counts["bound"][reading] or 0) < _FIRST_CAP


def _reading(part: ComplexityPart) -> str:
    return part.get("reading", "corrected")


def _words(part: ComplexityPart) -> str:
    return part["status"].replace("_", " ")


def _introduction(part: ComplexityPart) -> Paragraph:
    default = " That first size is a default, small enough to give stages to count."
    moved = " The runs start on the edge of the ball, as the theorem needs a start in the region."
    said = text(
        "The theorem bounds the constraint gradients of a run that samples the constraints only. "
        r"Here the sample grows from {p1} to {rows} rows by $\theta$ = {theta}, and $\epsilon = \zeta$ = "
        "{tolerance}.{why} (46), (47), (93) and the bounds are in the {reading} reading. The "
        "hypotheses and the constants cover the samples of this run, not every subset of the rows.{start}",
        p1=part["p1"],
        rows=part["rows"],
        theta=part["theta"],
        tolerance=part["tolerance"],
        why=default if part.get("p1_chosen") and len(part["stages"]) > 1 else "",
        reading=_reading(part),
        start=moved if part.get("start_moved") else "",
    )
    return Paragraph(said, brief=True)


def _hypotheses(part: ComplexityPart, problem: ProblemPart) -> Table:
    rows: list[list[Text]] = []
    for each in part["hypotheses"]:
        sides = [each["left"], each["right"]]
        value, limit = reversed(sides) if each["id"] in ("rank", "morse") else sides
        title = text(_HYPOTHESES[each["id"]])
        rows.append([title, _mark(each), Number(value, 3), Number(limit, 3), _remark(each, problem)])
    columns = ["Hypothesis", "Status", "Value", "Limit", "Remark"]
    return Table("complexity-hypotheses", columns, rows, "The hypotheses of Theorem A.1.", brief=True)


def _mark(hypothesis: HypothesisEntry) -> Mark:
    if hypothesis["status"] == "violated":
        return Mark("not met", Tone.FAILED)
    return status_mark(hypothesis["status"], hypothesis["proved"])


def _remark(hypothesis: HypothesisEntry, problem: ProblemPart) -> Text:
    left, right = hypothesis["left"], hypothesis["right"]
    if hypothesis["binds"] == "kink" and not hypothesis["at"]:
        return "a third derivative may be missing"
    if hypothesis["status"] != "violated":
        return "no constants" if hypothesis["status"] == "undecided" else ""
    remarks: list[Text] = []
    if hypothesis["binds"] == "box":
        remarks.append("outside the region")
    if left and right and left > right and hypothesis["at"] is None:
        remarks.append((Number(left / right, 2), " times too large"))
    if hypothesis["least_p1"]:
        remarks.append(text(r"needs $p_1 \ge$ {size}", size=hypothesis["least_p1"]))
    if hypothesis["at"] and not has_many_variables(problem):
        declared = hypothesis["at"][: -problem.get("slacks", 0) or None]
        remarks.append(("at ", point(declared, digits=3, most=5)))
    return joined(remarks, "; ")


def _standing(part: ComplexityPart) -> list[Block]:
    method = "The run is the theorem's method: Gradient-Eigenstep, then gradient descent with the step (96)."
    if part["settings"] == "practical":
        method = "The run has practical settings: {solver} on every sample, with the tolerances (43)."
        method += " Its counts do not measure what sampling can save."
    if part["status"] != "converged":
        method += " It ended early ({why}), so its counts are incomplete."
    sentence = text(method, solver=Code(part["solver"]), why=_words(part))
    if part["applies"]:
        return [Paragraph((sentence, _descent(part.get("descent"))), brief=True)]
    caveat = text("**Outside the theorem.** The bounds are its formulas' values and guarantee nothing. ")
    return [Note((caveat, sentence), brief=True)]


def _descent(check: CheckEntry | None) -> Text:
    if check is None or check["witness"] is None:
        return ""
    return text(
        " The steps (94), (97), (98) and (105) of Lemma A.4 were checked at {count}, and {outcome}.",
        count=counted(check["cases"], "iterate"),
        outcome="held" if check["status"] == "holds" else f"({check['witness']['part']}) failed",
    )


def _stages(part: ComplexityPart) -> Table:
    rows: list[list[Text]] = [
        [
            stage["size"],
            Number(stage["epsilon"], 2),
            Number(stage["step"], 3),
            stage["iterations"],
            *_bounds(stage, stage["iterations"], part["applies"]),
        ]
        for stage in part["stages"]
    ]
    columns: list[Text] = ["Rows", Math(r"\epsilon_k"), "Step", "Iterations", *_BOUNDS]
    if not any(stage["step"] for stage in part["stages"]):
        for row in (columns, *rows):
            del row[2]
    caption = text(
        "Iterations of each stage. The first stage's bounds are (67) and the (71) that it comes from. A run "
        "stops after {cap} iterations, so a bound beyond that is uninformative: no run could exceed it.",
        cap=part.get("iteration_cap", _FIRST_CAP),
    )
    return Table("complexity-stages", columns, rows, caption, brief=True)


def _bounds(counts: Bounded, measured: int | None, applies: bool) -> Iterator[Text]:
    """The printed and the corrected bound. Outside the theorem, exceeding one refutes nothing."""
    for reading in ("printed", "corrected"):
        bound = counts["bound"][reading]
        shown = whole_number(bound)
        if bound is not None and (measured or 0) > bound:
            yield shown, " ", Mark("exceeded", Tone.FAILED if applies else Tone.NEUTRAL)
        elif bound is not None and not _informative(counts, reading):
            yield shown, " ", _UNINFORMATIVE
        else:
            yield shown


def _totals(part: ComplexityPart) -> Table:
    totals = part["totals"]
    one_shot = totals["one_shot"]
    cut = "" if one_shot["status"] == "converged" else ", unfinished"
    lines: list[tuple[str, GradientCount]] = [
        ("Progressive (108)", totals),
        ("after its first stage", totals["later"]),
        (f"One-shot (107){cut}", one_shot),
    ]
    if "iteration_cap" in part:  # The first records doubled the counts above, and counted nothing.
        lines.append(("Corollary 3.1, progressive", totals["corollary"]))
        lines.append((f"Corollary 3.1, one-shot{cut}", one_shot["corollary"]))
    rows = [
        [label, each["measured"], *_bounds(each, each["measured"], part["applies"])] for label, each in lines
    ]
    caption = text(
        "Constraint gradients, at one sample an iteration; with line searches the two runs evaluated "
        "{progressive} and {one_shot}. Corollary 3.1's rows count every objective and constraint gradient "
        "evaluated by a run that samples both. Theorem 3.1 has no constant to compare with: the expression "
        "in its O(·) is {order}, against {one_shot_order} for the one-shot run.",
        progressive=totals["counts"]["constraints"]["gradients"],
        one_shot=one_shot["counts"]["constraints"]["gradients"],
        order=Number(totals["order"], 2),
        one_shot_order=Number(one_shot["order"], 2),
    )
    return Table("complexity-totals", ["Run", "Measured", *_BOUNDS], rows, caption, brief=True)


def _constants(part: ComplexityPart) -> Block:
    constants = part["constants"]
    if constants is None:
        return Paragraph(
            "The appendix's constants do not exist here: σ or β vanishes, or a derivative is unbounded."
        )
    estimated, rows = Mark("estimated", Tone.ESTIMATED), list[list[Text]]()
    for key, label in _CONSTANTS.items():
        if constants["proved"].get(key):
            rows.append([text(label), upper_bound(constants[key]), Mark("proved upper bound", Tone.PROVED)])
        else:
            rows.append([text(label), constants[key], estimated])
    openings = {"first stage": part["first_stage"], "one-shot": part["totals"]["one_shot"]["first_stage"]}
    for label, opening in openings.items():
        if opening:
            rows.append([(Math("u_1"), f" (67), {label}"), opening["u_1"], estimated])
            rows.append([(Math("u_2"), f" (67), {label}"), opening["u_2"], estimated])
    climb = "a short climb by gradients, since each point is costly"
    caption = text(
        r"The appendix's constants: extremes over the samples, where $\|c_S\| \le$ {radius} in the region. "
        r"Estimates rest on {search}. Where (47) fails, $\beta/2$ stands in for $\beta_S$.",
        radius=constants["radius"],
        search=climb if constants["coarse"] else "a search",
    )
    return Table("complexity-constants", ["Constant", "Value", "Evidence"], rows, caption)

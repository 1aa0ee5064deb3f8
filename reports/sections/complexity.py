"""Theorem A.1: its hypotheses, its constants, and the measured counts beside its bounds."""

from reports.document import (
    Block,
    Facts,
    Figure,
    Formula,
    Heading,
    Note,
    Paragraph,
    Record,
    Section,
    Table,
    Verdict,
)
from reports.numbers import Number, upper_bound
from reports.text import Code, Mark, Math, Text, Tone, joined, point, status_mark, text

ORDER = 75

# For each hypothesis: its name in a sentence, and what it asks.
_HYPOTHESES = {
    "rank": ("full rank", r"$\sigma > 0$ on every sample"),
    "morse": ("strong Morse", r"$\beta > 0$"),
    "47": ("(47)", r"(47), a cap on $\xi$"),
    "93": ("(93)", r"(93), a cap on $\kappa_2 \xi$"),
    "sublevel": ("compactness", r"$R$ is below $\|c_S\|$ on the box's faces"),
    "start": ("the start", r"$x_0$ is in the box, with $\|c_S\| \le R$"),
    "tolerances": ("the tolerances", r"$\epsilon \le \frac{\sqrt{5}}{2} \min(R, 1)$ and $\zeta \le 1$"),
    "iterates": ("the iterates", r"the iterates stay in the box, with $\|c_S\| \le R$"),
}
_CONSTANTS = {
    "radius": "$R$",
    "sigma": r"$\sigma$",
    "beta": r"$\beta$",
    "kappa": r"$\kappa_S$ (73)",
    "delta": r"$\delta$ (92)",
    "rho": r"$\rho$ (74)",
    "omega": r"$\bar{\omega}$ (92)",
    "lipschitz": r"$\bar{M}$ (92)",
    "hessian_norm": r"$\max \|\nabla^2 F\|$",
}
_GENERIC_ORDER = (
    r"p_1 \max(\epsilon_1^{-2}, \zeta_1^{-3}) + \sum_{k \ge 2} p_k \ln \frac{\epsilon_{k-1}}{\epsilon_k}"
)


def section(record: Record) -> Section | None:
    if "complexity" not in record:
        return None
    part = record["complexity"]
    blocks: list[Block] = [
        _introduction(part),
        _hypotheses(part),
        *_standing(part),
        _stages(part),
        *_totals(part),
    ]
    if any(len(series["values"]) > 1 for series in part["scaling"].values()):
        caption = text(
            r"Counts (solid) and bounds (broken) as $\epsilon$ and $N$ vary. The number after each name is "
            r"its fitted slope against $1/\epsilon$ or $N$. A smaller $N$ is the first rows of the problem, "
            "with the constants of the whole."
        )
        blocks.append(Figure("complexity", "complexity.draw", part["scaling"], caption))
    return Section("Counts against Theorem A.1", blocks + _constants(part), [_verdict(part)])


def _verdict(part: Record) -> Verdict:
    def verdict(label: str, tone: Tone, sentence: str, **fields: Text) -> Verdict:
        return Verdict("Theorem A.1", Mark(label, tone), text(sentence, p1=part["p1"], **fields))

    if not part["applies"]:
        unmet = [_HYPOTHESES[each["id"]][0] for each in part["hypotheses"] if each["status"] != "holds"]
        why = ("Not met: ", joined(unmet), ".") if unmet else "Its own method was not run."
        return verdict(
            "outside the theorem", Tone.NEUTRAL, "It bounds no count at $p_1$ = {p1}. {why}", why=why
        )
    basis = "are proved" if all(each["proved"] for each in part["hypotheses"]) else "hold where tested"
    opening = f"At $p_1$ = {{p1}} its hypotheses {basis}"
    if part["violated"]:
        return verdict("violated", Tone.FAILED, opening + ", yet a count exceeds the corrected bound.")
    if part["status"] != "converged":
        return verdict(
            "undecided", Tone.NEUTRAL, opening + ", but the run ended early ({why}).", why=_words(part)
        )
    ending = ", and every stage is within the corrected bound."
    if part["exceeded"]["printed"]:
        ending += " A stage exceeds the printed bound, which is too small (E3)."
    return verdict("within the bound", Tone.ESTIMATED, opening + ending)


def _words(part: Record) -> str:
    return part["status"].replace("_", " ")


def _introduction(part: Record) -> Paragraph:
    return Paragraph(
        text(
            "The theorem bounds the constraint gradients of a run that samples the constraints only. "
            r"Here the sample grows from {p1} to {rows} rows by $\theta$ = {theta}, and $\epsilon = \zeta$ = "
            r"{tolerance}. Both bounds use the corrected $\kappa_2$ (E2). The hypotheses and the constants "
            "cover the samples of this run, not every subset of the rows.",
            **{name: part[name] for name in ("p1", "rows", "theta", "tolerance")},
        )
    )


def _hypotheses(part: Record) -> Table:
    rows = [
        [
            text(_HYPOTHESES[each["id"]][1]),
            _mark(each),
            Number(each["left"], 3),
            Number(each["right"], 3),
            _remark(each),
        ]
        for each in part["hypotheses"]
    ]
    columns = ["Hypothesis", "Status", "Left", "Right", "Remark"]
    return Table("complexity-hypotheses", columns, rows, "Each hypothesis asks for left ≤ right.", brief=True)


def _mark(hypothesis: Record) -> Mark:
    if hypothesis["status"] == "violated" and not hypothesis["proved"]:
        return Mark("not met", Tone.FAILED)
    return status_mark(hypothesis["status"], hypothesis["proved"])


def _remark(hypothesis: Record) -> Text:
    left, right = hypothesis["left"], hypothesis["right"]
    if hypothesis["status"] != "violated":
        return "no constants" if hypothesis["status"] == "undecided" else ""
    remarks: list[Text] = []
    if hypothesis["binds"] == "box":
        remarks.append("outside the box")
    if left and right and left > right and hypothesis["at"] is None:
        remarks.append((Number(left / right, 2), " times too large"))
    if hypothesis["least_p1"]:
        remarks.append(text(r"needs $p_1 \ge$ {size}", size=hypothesis["least_p1"]))
    if hypothesis["at"]:
        remarks.append(("at ", point(hypothesis["at"], digits=3, most=5)))
    return joined(remarks, "; ")


def _standing(part: Record) -> list[Block]:
    method = "The run is the theorem's method: Gradient-Eigenstep, then gradient descent with the step (96)."
    if part["settings"] == "practical":
        method = "The run has practical settings: {solver} on every sample, with the tolerances (43)."
    if part["status"] != "converged":
        method += " It ended early ({why}), so its counts are incomplete."
    sentence = text(method, solver=Code(part["solver"]), why=_words(part))
    if part["applies"]:
        return [Paragraph(sentence)]
    caveat = text("**Outside the theorem.** The bounds are its formulas' values and guarantee nothing. ")
    return [Note((caveat, sentence), brief=True)]


def _stages(part: Record) -> Table:
    rows = [
        [
            stage["size"],
            Number(stage["epsilon"], 2),
            Number(stage["step"], 3),
            stage["iterations"],
            *(_bound(stage["bound"][reading], stage["iterations"]) for reading in ("printed", "corrected")),
        ]
        for stage in part["stages"]
    ]
    columns = ["Rows", Math(r"\epsilon_k"), "Step", "Iterations", "Printed bound", "Corrected bound"]
    caption = "Iterations of each stage. The first stage's bounds are (67) and the (71) that it comes from."
    return Table("complexity-stages", columns, rows, caption, brief=True)


def _bound(bound: float | None, measured: int | None) -> Text:
    shown = Number(None if bound is None else round(bound) if bound < 1e9 else float(bound), 3)
    return shown if bound is None or (measured or 0) <= bound else (shown, " ", Mark("exceeded", Tone.FAILED))


def _totals(part: Record) -> list[Block]:
    totals = part["totals"]
    one_shot = totals["one_shot"]
    cut = "" if one_shot["status"] == "converged" else ", unfinished"
    lines = [
        ("Progressive (108)", totals),
        ("after its first stage", totals["later"]),
        (f"One-shot (107){cut}", one_shot),
        ("Corollary 3.1, progressive", totals["corollary"]),
        (f"Corollary 3.1, one-shot{cut}", one_shot["corollary"]),
    ]
    rows = [
        [
            label,
            each["measured"],
            *(_bound(each["bound"][key], each["measured"]) for key in ("printed", "corrected")),
        ]
        for label, each in lines
    ]
    caption = text(
        "Constraint gradients, at one sample an iteration. Corollary 3.1 doubles both sides, for an "
        "objective sampled alike. With its line searches the progressive run evaluated {progressive} "
        "constraint gradients, and the one-shot run {one_shot}.",
        progressive=totals["counts"]["constraints"]["gradients"],
        one_shot=one_shot["counts"]["constraints"]["gradients"],
    )
    generic = text(
        "Theorem 3.1 gives only an order, with no constant. The expression inside it, shown next, is "
        "{progressive} for the progressive run and {one_shot} for the one-shot run.",
        progressive=Number(totals["order"], 2),
        one_shot=Number(one_shot["order"], 2),
    )
    return [
        Table(
            "complexity-totals",
            ["Run", "Measured", "Printed bound", "Corrected bound"],
            rows,
            caption,
            brief=True,
        ),
        Paragraph(generic),
        Formula(_GENERIC_ORDER),
    ]


def _constants(part: Record) -> list[Block]:
    constants = part["constants"]
    if constants is None:
        return [Paragraph("The appendix's constants need σ and β above zero, so there are none here.")]
    facts: list[tuple[Text, Text]] = [
        (text(label), _constant(constants[key], constants["proved"].get(key)))
        for key, label in _CONSTANTS.items()
    ]
    openings = {"first stage": part["first_stage"], "one-shot": part["totals"]["one_shot"]["first_stage"]}
    for label, opening in openings.items():
        facts.append((text("$(u_1, u_2)$, {label}", label=label), point([opening["u_1"], opening["u_2"]], 3)))
    explanation = text(
        r"Each is the extreme over the samples, on the box's part of $\|c_S\| \le R$. What is not marked as "
        r"proved rests on {search}; $\bar{M}$ always does. Where (47) fails, $\beta/2$ stands in for "
        r"$\beta_S$.",
        search="a coarse search, since each point takes all rows" if constants["coarse"] else "a search",
    )
    return [Heading("The appendix's constants"), Paragraph(explanation), Facts(facts)]


def _constant(value: float | None, proved: bool | None) -> Text:
    return ("at most ", upper_bound(value), " ", Mark("proved", Tone.PROVED)) if proved else value

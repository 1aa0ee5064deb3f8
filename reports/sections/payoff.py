"""What to run, and whether progressive sampling pays: the runs that were tried against the one-shot run."""

import shlex
from collections.abc import Sequence

from reports.document import Block, Command, Paragraph, Section, Table, Verdict
from reports.numbers import Number, counted, percent
from reports.record import Record
from reports.record.practical import PayoffEntry, PayoffRun
from reports.record.solve import PlanEntry, TriedPlan
from reports.text import Mark, Math, Text, Tone, joined, text

ORDER = 57

WORTH_MENTION = 0.9
"""A run outside the plan is mentioned if it cost at most this share of one shot."""
PROVED = ("theorem", "certified")
METHOD = text(
    "Each run goes from the problem's start, on this row order. Its cost is the number of terms that it "
    "evaluates: values, gradients and Hessians, of objective and constraints. That is a count, not a time."
)


def section(record: Record) -> Section | None:
    plan, payoff = plan_of(record), _payoff_of(record)
    if record.get("problem", {}).get("rows") == 1 or not (plan or payoff):
        return None
    blocks: list[Block] = [Paragraph(METHOD), *([_plans(plan)] if plan else [])]
    if payoff:
        evidence = record["p1"]["recommended"]["evidence"]
        blocks += [_runs(payoff), *map(Paragraph, _excursion(payoff["run"], evidence))]
    return Section("Does it pay?", blocks)


def plan_of(record: Record) -> PlanEntry | None:
    """A report that has no constants has no `p1` part, and keeps its plan with the solution alone."""
    return (
        ("p1" in record and record["p1"].get("plan"))
        or ("solve" in record and record["solve"].get("plan"))
        or None
    )


def plan_verdict(record: Record) -> Verdict | None:
    if record.get("problem", {}).get("rows") == 1:
        return None
    plan, payoff = plan_of(record), _payoff_of(record)
    if not plan:
        return (
            _without_plan(payoff["run"])
            if payoff and payoff["run"]["p1"] < payoff["one_shot"]["p1"]
            else None
        )
    if not plan["same_solution"]:
        return None  # No run converged, as the solution's own answer says.
    command = Command(shlex.join(["morsecheck", "solve", plan["problem"] or "PROBLEM", *plan["arguments"]]))
    if len(plan["sizes"]) == 1:
        answer = (text("**Solve on all rows at once.** "), plan["reason"], *_default_run(plan["default"]))
        return Verdict("What to run", Mark("one shot"), answer, shown=command)
    answer = text(
        "**Solve on {sizes}, then on all.** That reached the same solution as one shot on all rows, for "
        "{ratio} of its cost in terms evaluated.{untried}",
        sizes=(joined(plan["sizes"][:-1], last=" and "), " rows"),
        ratio=_ratio(plan),
        untried="" if plan["covered"] else " These sizes rest on that run alone.",
    )
    saving = percent(1 - (plan["cost_ratio"] or 1))
    return Verdict("What to run", Mark(f"saves {saving}", Tone.ESTIMATED), answer, shown=command)


def _payoff_of(record: Record) -> PayoffEntry | None:
    p1 = record.get("p1")
    return p1["practical"].get("payoff") if p1 and "practical" in p1 else None


def _without_plan(run: PayoffRun) -> Verdict:
    """The answer of a record that has only the run from the recommended size."""
    template = "From {size}, Algorithm 1 cost {ratio} times as much as one shot on all rows."
    if run["cost_ratio"] is None:
        template = "The run from {size} has no cost to compare with one shot."
    answer = text(template, size=counted(run["p1"], "row"), ratio=_ratio(run))
    return Verdict("Does it pay?", Mark("measured", Tone.ESTIMATED), answer)


def _default_run(default: TriedPlan) -> Sequence[Text]:
    if not (default["same_solution"] and (default["cost_ratio"] or 1) <= WORTH_MENTION):
        return []
    return text(
        " With no options, `solve` starts from {size}, which the trials do not support. Here it reached the "
        "same solution for {ratio} of the cost.",
        size=counted(default["sizes"][0], "row"),
        ratio=_ratio(default),
    )


def _plans(plan: PlanEntry) -> Table:
    runs = {(*run["sizes"], run["rule"]): run for run in (plan["one_shot"], plan["default"], *plan["tried"])}
    names = {tuple(plan["default"]["sizes"]): "default", tuple(plan["one_shot"]["sizes"]): "one shot"}
    rows: list[list[Text]] = [
        [
            "the plan" if key == (*plan["sizes"], plan["rule"]) else names.get(tuple(run["sizes"]), "tried"),
            joined(run["sizes"], " → "),
            run["rule"] if len(run["sizes"]) > 1 else None,
            run["cost"],
            _ratio(run),
            run["same_solution"],
        ]
        for key, run in runs.items()
    ]
    caption = "The schedules that were run. The plan is the cheapest with sizes that the trials support."
    if not plan["covered"]:
        caption = "The schedules that were run."
    return Table("p1-plans", ["Run", "Sizes", "Rule", "Terms", "Ratio", "Same solution"], rows, caption)


def _excursion(run: PayoffRun, evidence: str) -> list[Text]:
    if not run["outside"] or evidence == "one_shot":
        return []
    covered = f"the region that the {'proof' if evidence in PROVED else 'evidence'} covers"
    if run["outside"] == 1 and run["starts_outside"]:
        return [f"The run started outside {covered}, and stayed inside after one step."]
    share = f"{run['outside']} of {run['iterates']} iterates"
    strayed = f"In the run from {counted(run['p1'], 'row')}, {share} lay outside {covered}"
    if run["inside_from"] is None:
        return [f"{strayed}, some of them in the last stage."]
    return [f"{strayed}; from {counted(run['inside_from'], 'row')} on, none did."]


def _runs(payoff: PayoffEntry) -> Table:
    named: list[tuple[str, PayoffRun | None]] = [("one shot", payoff["one_shot"])]
    named += [("rejected", each) for each in payoff["rejected"]]
    if payoff["run"]["p1"] < payoff["one_shot"]["p1"]:
        named.append(("from the least size to rely on", payoff["run"]))
    named += [("faster growth", payoff["faster"]), ("smaller start", payoff["smaller"])]
    rows: list[list[Text]] = [
        [
            name,
            run["p1"],
            None if name == "one shot" else run["theta"],
            run["cost"],
            _ratio(run),
            run["same_solution"] if run["converged"] else "did not converge",
        ]
        for name, run in named
        if run
    ]
    columns: list[Text] = ["Run", Math("p_1"), Math(r"\theta"), "Terms", "Ratio", "Same solution"]
    return Table("p1-payoff", columns, rows, "Runs whose sample grows by a fixed factor, as in the paper.")


def _ratio(run: PayoffRun | TriedPlan) -> Number:
    return Number(run["cost_ratio"], 2)

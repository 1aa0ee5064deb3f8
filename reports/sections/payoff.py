"""What to run, and whether progressive sampling pays: the runs that were tried against the one-shot run."""

import shlex

from reports.document import Command, Section, Table, Verdict
from reports.numbers import Number, counted, passes, percent
from reports.record import Record
from reports.record.plan import PlanEntry, TriedPlan
from reports.text import Mark, Text, Tone, joined, text

ORDER = 16

LONGEST_MOMENT = 3.0
"""Counted work knows nothing of a user's slow code, so a run of more seconds is never called quick."""


def section(record: Record) -> Section | None:
    plan = plan_of(record)
    return Section("Does it pay?", [_plans(plan)]) if plan else None


def plan_of(record: Record) -> PlanEntry | None:
    """An earlier record that has no constants keeps its plan with the solution alone."""
    if record.get("problem", {}).get("rows") == 1:
        return None
    return record.get("p1", {}).get("plan") or record.get("solve", {}).get("plan")


def plan_verdict(record: Record) -> Verdict | None:
    plan = plan_of(record)
    if not plan or not (plan["same_solution"] or ("passes" in plan and plan["cost_ratio"])):
        return None  # If no run converged, the solution's own answer says so.
    command = Command(shlex.join(["morsecheck", "solve", plan["problem"] or "PROBLEM", *plan["arguments"]]))
    if "passes" in plan and not plan["reason"]:
        return _in_passes(plan, command)
    needless = _not_worth_it(plan)
    if len(plan["sizes"]) == 1:
        answer = text("**Solve on all rows at once.** {why}", why=(plan["reason"], needless))
        return Verdict("What to run", Mark("one shot"), answer, shown=command)
    times = text(", in {own} against {one_shot}", own=_seconds(plan), one_shot=_seconds(plan["one_shot"]))
    answer = text(
        "**Solve on {sizes} rows, then on all.** That reached the one-shot solution with {ratio} of the "
        "terms evaluated{times}.{needless}",
        sizes=joined(plan["sizes"][:-1], last=" and "),
        ratio=Number(plan["cost_ratio"], 2),
        times=times if "seconds" in plan else "",
        needless=needless,
    )
    saving = Mark(f"{percent(1 - (plan['cost_ratio'] or 1))} fewer terms", Tone.ESTIMATED)
    return Verdict("What to run", Mark("quick either way") if needless else saving, answer, shown=command)


def _in_passes(plan: PlanEntry, command: Command) -> Verdict:
    """On a streamed table, the passes decide what a run costs."""
    one_shot, sizes = plan["one_shot"], joined(plan["sizes"][:-1], last=" and ")
    answer = text(
        "**Solve on {sizes}.** That took {own} over the table and {seconds}. One shot would take about "
        "{passes} and {longer}, going by its steps on a sample of {held}.{elsewhere}",
        sizes=(sizes, " rows, then on all") if len(plan["sizes"]) > 1 else "all rows at once",
        own=passes(plan["passes"]),
        seconds=_seconds(plan),
        passes=passes(one_shot["passes"]),
        longer=_seconds(one_shot),
        held=counted(one_shot["forecast_from"], "row"),
        elsewhere="" if plan["same_solution"] else " There it ends at another solution, which is no better.",
    )
    saved = one_shot["passes"] - plan["passes"]
    mark = Mark(f"saves about {passes(saved)}", Tone.ESTIMATED) if saved > 0 else Mark("no saving")
    return Verdict("What to run", mark, answer, shown=command)


def share_in_region(record: Record) -> str:
    """How much of the planned run the statements about the region cover; empty if that is not known."""
    plan = plan_of(record)
    if not plan or not (share := plan.get("in_region")):
        return ""
    return f"The region holds {share['inside']} of the planned run's {share['iterates']} iterates."


def _not_worth_it(plan: PlanEntry) -> str:
    """Empty unless one shot takes only a moment."""
    if "worth_from" not in plan or plan["one_shot"]["seconds"] > LONGEST_MOMENT:
        return ""
    needless = " One shot takes a moment, so sampling is not worth the trouble here"
    least = plan["worth_from"]
    if least is None:
        return f"{needless}, nor on more rows, since these formulas need each row only once."
    if least <= plan["sizes"][-1]:
        return ""
    if plan["cause"] not in (None, "few_rows", "no_saving"):
        return f"{needless}."
    return f"{needless}. It could be from about {least:,} rows."


def _plans(plan: PlanEntry) -> Table:
    runs = {(*run["sizes"], run["rule"]): run for run in (plan["one_shot"], plan["default"], *plan["tried"])}
    names = {tuple(plan["default"]["sizes"]): "default", tuple(plan["one_shot"]["sizes"]): "one shot"}
    rows: list[list[Text]] = [
        [
            "the plan" if key == (*plan["sizes"], plan["rule"]) else names.get(tuple(run["sizes"]), "tried"),
            joined(run["sizes"], " → "),
            run["rule"] if len(run["sizes"]) > 1 else None,
            run["cost"],
            Number(run["cost_ratio"], 2),
            Number(run.get("seconds"), 2),
            run["same_solution"],
        ]
        for key, run in runs.items()
    ]
    caption = (
        "The schedules that were run on this row order. The terms are the values, gradients and Hessians "
        "evaluated, and decide the plan. The seconds are processor time, measured once."
    )
    columns: list[Text] = ["Run", "Sizes", "Rule", "Terms", "Ratio", "Seconds", "Same solution"]
    if "passes" in plan:
        columns.insert(5, "Passes")
        for row, run in zip(rows, runs.values(), strict=True):
            row.insert(5, run["passes"])
        caption = (
            "The plan as it was run, with its time on the clock. One shot was run on a sample only, and its "
            "line is a forecast for all rows."
        )
    return Table("p1-plans", columns, rows, caption)


def _seconds(run: TriedPlan) -> Text:
    return (Number(run.get("seconds"), 2), " s")

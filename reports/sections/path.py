"""The branch of minimisers that joins a small sample's to the solution on all rows."""

from reports.document import Block, Figure, Paragraph, Section
from reports.numbers import Number, counted
from reports.record import Record
from reports.text import joined, text

ORDER = 14

PROVED = (
    "For this order of the rows, one branch of strict local minimisers is proved to join those of the first "
    "{sizes} rows, in {pieces}. It starts at what the default solver finds on the smallest sample, and ends "
    "at the solution on all rows. This is what Lemma A.1 is for, and it needs no region and no $\\alpha$. "
    "It says nothing of other sizes or orders, of the steps that a solver takes, or of a global minimum."
)
CAPTION = (
    "How far {which} from the solution along the branch, in standard errors on all rows. Dots mark the "
    "samples, and dotted lines the run's stages. Between two samples the branch follows a blend of them, "
    "drawn at the size that is as noisy. The grey band holds about 95% of a random sample's values."
)


def section(record: Record) -> Section | None:
    path = record["p1"].get("path") if "p1" in record else None
    if not path or len(path["sizes"]) == 1:
        return None
    sizes = joined([Number(size) for size in path["sizes"]], last=" and ")
    proved = text(PROVED, sizes=sizes, pieces=counted(path["pieces"], "piece"))
    blocks: list[Block] = [Paragraph((proved, " ", path["reason"]) if path["reason"] else proved)]
    if "track" in path:
        problem, shown = record["problem"], len(path["track"]["variables"])
        has_all = shown == problem["n"] - problem.get("slacks", 0)
        which = "each variable lies" if has_all else f"the {shown} variables that move most lie"
        blocks.append(Figure("path", "path.draw", (path, problem["variables"]), text(CAPTION, which=which)))
    return Section("The path to the solution", blocks)

"""The paper's Figure 1 for this problem."""

from reports.document import Figure, Section
from reports.places import largest_entries, place
from reports.record import Record
from reports.record.problem import ProblemPart
from reports.record.region import LandscapePart
from reports.text import Code, Math, Text, joined, text

ORDER = 45


class DrawnLandscape(LandscapePart):
    """With the problem's `rows`, which tell the full sample's panel from the others."""

    rows: int | None


def section(record: Record) -> Section | None:
    landscape = record.get("landscape")
    if not landscape:
        return None
    data: DrawnLandscape = {**landscape, "rows": record.get("problem", {}).get("rows")}
    caption = _caption(landscape, record.get("problem", {}))
    if "morse" in record and (rows := record["morse"].get("pilot_rows")):
        pilot = f" The full sample is drawn from a pilot of {rows:,} rows, weighted to stand in for all."
        caption = (caption, pilot)
    return Section("Curvature over the region", [Figure("region", "landscape.draw", data, caption)])


def _caption(landscape: LandscapePart, problem: ProblemPart) -> Text:
    curved = any(v is not None for panel in landscape["panels"] for row in panel["curvature"] for v in row)
    if not landscape["y"]:
        drawn = r"The residual $\|\nabla L\|$ along the variable, with $\alpha$ marked."
    elif curved:
        drawn = (
            r"Colour shows $\lambda$, the least eigenvalue of the reduced Hessian, on one scale for all "
            r"panels. Dashed lines are contours of the residual $\|\nabla L\|$. The strong Morse property "
            r"concerns the points where it is at most $\alpha$, which the heavy line bounds."
        )
    else:
        drawn = r"Contours of the residual $\|\nabla L\|$, heavy at $\alpha$. No curvature is defined."
    sentences: list[Text] = ["The paper's Figure 1, for this problem.", text(drawn)]
    if directions := landscape.get("directions"):
        constrained, normal = problem.get("m") != 0, "the normal of the first constraint"
        if "axes" in (problem.get("region") or {}):
            normal = "the one that crosses the first constraint farthest within the ellipsoid"
        sentences.append(
            text(
                "This is one slice of the region, through {through}; other slices may differ. The flattest "
                "{direction} there is led by {flattest}, and {other} by {normal}.",
                direction="feasible direction" if constrained else "direction",
                other=normal if constrained else "the most curved one",
                through=Math(r"x^{\ast}") if landscape["optimum"] else "its centre",
                flattest=largest_entries(problem, directions[0]),
                normal=largest_entries(problem, directions[1]),
            )
        )
    elif landscape.get("sliced"):
        sentences.append(
            text(
                "This is one slice of the region, along {axes} through {through}; other slices may differ.",
                axes=joined(map(Code, landscape["axes"]), last=" and "),
                through=place(problem, landscape.get("through")),
            )
        )
    if any(panel.get("interpolated") for panel in landscape["panels"]):
        sentences.append("The means are interpolated, and the result was checked at other points.")
    return joined(sentences, " ")

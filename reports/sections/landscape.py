"""The paper's Figure 1 for this problem."""

from reports.document import Figure, Record, Section
from reports.text import Code, Text, joined, point, text

ORDER = 45


def section(record: Record) -> Section | None:
    landscape = record.get("landscape")
    if not landscape:
        return None
    data = {**landscape, "rows": record.get("problem", {}).get("rows")}
    return Section(
        "Curvature over the region", [Figure("region", "landscape.draw", data, _caption(landscape))]
    )


def _caption(landscape: Record) -> Text:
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
    if landscape.get("sliced"):
        sentences.append(
            text(
                "This is one slice of the region, along {axes} through {through}; other slices may differ.",
                axes=joined(map(Code, landscape["axes"]), last=" and "),
                through=point(landscape.get("through"), digits=3),
            )
        )
    return joined(sentences, " ")

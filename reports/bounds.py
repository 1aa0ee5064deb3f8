"""How a BOUND of the record is shown, so that an estimate and a proof never look alike."""

from collections.abc import Sequence

from reports.document import Table
from reports.numbers import lower_bound, percent, upper_bound
from reports.record import Record
from reports.record.common import BoundEntry
from reports.text import Mark, Text, Tone

# The symbol and the definition of each constant, in LaTeX. "var" is the mean squared deviation of the rows.
CONSTANTS = {
    "sigma_min": (r"\sigma_{\min}", r"\min \sigma_m(\nabla c)"),
    "kappa_grad_f": (r"\kappa_{\nabla f}", r"\max \|\nabla f\|"),
    "kappa_grad_c": (r"\kappa_{\nabla c}", r"\max \|\nabla c\|"),
    "kappa_hess_f": (r"\kappa_{\nabla^2 f}", r"\max \|\nabla^2 f\|"),
    "kappa_hess_c": (r"\kappa_{\nabla^2 c}", r"\max \|\nabla^2 c\|"),
    "gamma_f": (r"\gamma_f", r"\max \operatorname{var} f_i"),
    "gamma_c": (r"\gamma_c", r"\max \operatorname{var} c_i"),
    "gamma_grad_f": (r"\gamma_{\nabla f}", r"\max \operatorname{var} \nabla f_i"),
    "gamma_grad_c": (r"\gamma_{\nabla c}", r"\max \operatorname{var} \nabla c_i / \|\nabla c\|^2"),
    "gamma_hess_f": (r"\gamma_{\nabla^2 f}", r"\max \operatorname{var} \nabla^2 f_i"),
    "gamma_hess_c": (r"\gamma_{\nabla^2 c}", r"\max \operatorname{var} \nabla^2 c_i"),
}
MINIMA = ("sigma_min", "beta")


def without_region(record: Record) -> bool:
    """Whether the constants were measured only at a few points, as they are for a large model."""
    return record.get("problem", {}).get("region") is None


def is_proved(key: str, bound: BoundEntry) -> bool:
    """Whether the side that the theory relies on is proved: the lower for a minimum, else the upper."""
    return (bound["lower"] if key in MINIMA else bound["upper"]) is not None


def bounds_table(
    name: str, first: Sequence[Text], rows: Sequence[tuple[Sequence[Text], str, BoundEntry]], caption: Text
) -> Table:
    """A table with a row for each (leading cells, key, bound), under the headers `first` and its own.

    Proved ends are rounded outward. Where the end that matters is not proved, the row says so.
    """
    if all(bound["lower"] is None and bound["upper"] is None for *_, bound in rows):
        estimates = [[*cells, bound["estimate"]] for cells, _, bound in rows]
        return Table(name, [*first, "Estimate, not proved"], estimates, caption, brief=True)
    enclosures = [
        [
            *cells,
            bound["estimate"],
            lower_bound(bound["lower"]),
            upper_bound(bound["upper"]),
            percent(gap(bound)) if is_proved(key, bound) else Mark("not proved", Tone.ESTIMATED),
        ]
        for cells, key, bound in rows
    ]
    columns = [*first, "Estimate", "Proved at least", "Proved at most", "Gap"]
    return Table(name, columns, enclosures, caption, brief=True)


def gap(bound: BoundEntry) -> float | None:
    """The width of the enclosure as a fraction of its lower end, or None if that is not a number."""
    lower, upper = bound["lower"], bound["upper"]
    if lower is None or upper is None or lower <= 0 < upper:
        return None
    return (upper - lower) / lower if upper > lower else 0.0

"""Why a path of minimisers was not proved, or goes no further."""

from reports.record.path import PathEntry

CAUSES = {
    "skipped": "The path is not tried with --method estimate.",
    "no_formulas": "The path needs formulas that interval arithmetic can follow.",
    "unsolved": "There is no solution on all rows from which to follow a path.",
    "few_rows": "There are too few rows for a smaller sample.",
    "fold": (
        "{between} the branch ends in a fold, by floating point: its KKT matrix becomes singular. "
        "The smaller sample may lie in another valley, as the first rows of a sorted table can."
    ),
    "flat": "{between} the branch runs flat: the smaller sample seems to have no strict minimiser on it.",
    "switch": "{between} an inequality becomes active or idle, and the proof cannot pass such a point.",
    "stalled": "{between} the proof stalled. A term may have a kink there, or the minimiser be nearly flat.",
    "out_of_work": "{between} the proof needs more work than is allowed. --method certify allows far more.",
    "out_of_time": "{between} the time ran out.",
}


def reason(path: PathEntry) -> str | None:
    sentences, lowest = [], min([*path["sizes"], *path["elsewhere"]])
    if not path["proved"] and len(path["sizes"]) > 1:
        sentences.append(
            f"The path gets down to {path['sizes'][0]:,} rows, but not to the run's first sample."
        )
    if path["elsewhere"]:
        sizes = " or ".join(f"{size:,}" for size in path["elsewhere"])
        sentences.append(f"On {sizes} rows, the solver does not find the branch's minimiser from the start.")
    if path["cause"]:
        between = f"Between {lowest:,} and {path['missed']:,} rows" if path["missed"] else ""
        sentences.append(CAUSES[path["cause"]].format(between=between))
    return " ".join(sentences) or None

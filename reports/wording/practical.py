"""What stands behind the size that the trials on a region recommend."""

from collections.abc import Iterable

_GOOD = "resemble the full problem over the region"
_MOST = "at least {share:.0%} of all shuffles, at {confidence:.0%} confidence"
_STRAYED = "The run from {strayed:,} {ending}"

REASONS = {
    "theorem_proved": "The theorem's condition holds with proved constants, so every subset this large is "
    "covered.",
    "theorem_estimated": "The theorem's condition holds with estimated constants, which is no guarantee.",
    "order_proved": f"In {{whose}}, each size tried from there on is proved to {_GOOD}.",
    "order_searched": f"In {{whose}}, each size tried from there on seems to {_GOOD}. That is a search, "
    "not a guarantee.",
    "shuffles_proved": f"Proofs on {{orders}} random orders show the same for {_MOST}.",
    "shuffles_searched": f"A search of {{orders}} random orders suggests the same for {_MOST}.",
    "shuffles_unknown": "It may not carry over to another --seed.",
    "shuffles_fail": "It may not carry over to another --seed: at {size:,} rows, {failed} of {orders} random "
    "orders failed.",
    "alone_proved": "This shuffle alone is proved fine from {ordering:,}.",
    "alone_searched": "This shuffle alone seems fine from {ordering:,}.",
    "unfinished": "Time ran out before the trials ended, so a larger --budget may change the answer.",
    "raised": f"{_STRAYED}, so the size was raised.",
    "one_shot": "That is the whole sample.",
    "all_strayed": f"{_STRAYED}, and no larger start agreed with one shot.",
    "one_row": "There is no smaller one.",
    "out_of_time": "Time ran out before a smaller one could be judged.",
    "order_fails": f"The first {{size:,}} rows in this order do not {_GOOD}.",
    "sorted": "Shuffling would help: the first {size:,} rows of the file are not good, while {good} of "
    "{orders} random orders seem good from that size on. The file may be sorted; use --order shuffle.",
    "rank_loss": "The full Jacobian loses rank in the region, so no sample's can be acute to it.",
    "empty": "No point with ‖∇L‖ ≤ α was found in the region, so a sample has nothing to match there. The "
    "problem may have a solution elsewhere.",
    "not_morse": "The full problem is not strongly Morse on the region, so there is no β for a sample to "
    "match.",
    "not_good": "Even the full problem is not good: it seems to have no point with ‖∇L‖ ≤ α/2 in the region, "
    "or a flatter or more degenerate one than the estimates found.",
}
ENDINGS = {
    "unsolved": "did not converge",
    "equal": "reached another solution than the one-shot run, if an equally good one",
    "better": "reached a better solution than the one-shot run",
    "worse": "reached a worse solution than the one-shot run",
}


def reason(causes: Iterable[str], shuffled: bool = True, ending: str = "", **numbers: float | None) -> str:
    """The sentences of these causes in turn. `ending` is that of a run that missed the solution."""
    words = {"whose": "this shuffle" if shuffled else "the file's order", "ending": ENDINGS.get(ending)}
    return " ".join(REASONS[cause].format(**words, **numbers) for cause in causes)

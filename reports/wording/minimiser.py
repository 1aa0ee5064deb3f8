"""Why no minimiser was proved."""

REASONS = {
    "no_formulas": "The problem is not given by formulas.",
    "not_finite": "A term or a derivative is not finite at the point.",
    "not_smooth": "The terms were not shown to be smooth at the point. {doubt}",
    "unsupported": "Interval arithmetic cannot be used: {error}.",
    "out_of_time": "The time ran out.",
    "saddle": "The point is no minimiser: the problem curves down along {direction}.",
    "flat": "The problem is flat, or nearly so, along {direction}: other points may be as good, or better.",
    "none_nearby": "There may be no minimiser nearby: Newton's steps from the point go on along {direction}.",
    "rounding": (
        "The least curvature is too small for the proof in double precision, or a term has a kink here."
    ),
}


def direction(names: list[str], unnamed: int, is_combination: bool) -> str:
    """The variables that have a part in a direction, of which some go `unnamed`."""
    *others, last = [*names, f"{unnamed} more"] if unnamed else names
    listed = f"{', '.join(others)} and {last}" if others else last
    return f"a combination of {listed}" if is_combination else listed

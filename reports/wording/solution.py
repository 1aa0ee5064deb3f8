"""What the record says of a run that failed, or whose minimiser was not proved."""

NOT_TRIED = {
    "skipped": "The proof is not tried with --method estimate.",
    "unsolved": "The run did not end near a stationary point.",
}


def not_finite(part: str) -> str:
    return f"Here {part}."


def roughness(fault: str) -> str:
    return f"A likely cause: {fault}"


def give_a_start(has_one: bool) -> str:
    return f"If the problem has a solution, give {'another' if has_one else 'a'} start near it."

"""Why a part of a command was left out or proved nothing, and what would let it finish."""

NO_TIME = "the time ran out"
NO_HESSIANS = "the problem is too large for Hessians"
TOO_MANY_PASSES = "each of its pieces would take several passes over the streamed table"
NO_BRANCHING = "each box would take a pass over the table; stream = false holds it in memory and allows that"
UNSHUFFLED = "the first rows of a streamed table stand in for it only if they are shuffled"
NO_SOLUTION = "the solver found no solution"
NO_CONSTANTS = "the constants were not found"
NOT_SMOOTH = "not proved: the terms were not shown to be smooth on the region"

SLOW_FUNCTIONS = (
    "The terms are given as functions, whose structure cannot be read, so the cost grows quickly with the "
    "number of variables. It becomes tractable with formulas, or with fewer variables or rows."
)


def no_region(reason: str) -> str:
    return f"the problem has no region, and {reason}"


def with_dependants(part: str) -> str:
    return f"{part} and all that rests on them" if part.endswith("s") else f"{part} and all that rests on it"

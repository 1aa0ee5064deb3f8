"""Why a claim is not in the certificate."""

_LEFT_OUT = {
    "not_computed": "this run did not compute that",
    "unsolved": "the solver did not converge",
    "not_linear": "the checker bounds them only for a linear model of one index, on a box or a ball",
    "unproved": "the checker's proof failed: {detail}",
    "unsupported": "the checker cannot take this problem: {detail}",
}


def left_out(cause: str, detail: str) -> str:
    return _LEFT_OUT[cause].format(detail=detail)

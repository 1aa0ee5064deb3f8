"""What the name of a constant says about it."""

MINIMA = ("sigma_min", "beta")
"""These are least values over the region. The other constants are greatest values."""


def order_of(key: str) -> int:
    """The order of the derivative that a constant is about."""
    return 2 if "hess" in key else 0 if key in ("gamma_f", "gamma_c") else 1


def is_variance(key: str) -> bool:
    return key.startswith("gamma")


def is_of_objective(key: str) -> bool:
    return key.endswith("_f")

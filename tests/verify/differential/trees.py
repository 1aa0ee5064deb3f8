"""Random problems as trees, and their text. A tree is (operation, *operands); a leaf is its own text."""

import random
from dataclasses import dataclass, field

ROWS = 5
SMOOTH = ["sin", "cos", "exp", "tanh", "atan", "sigmoid", "softplus", "erf", "cosh"]
PARTIAL = ["log", "sqrt", "tan", "asin", "abs"]
EXPONENTS = ["2", "3", "-1", "0.5", "1.5", "2.5", "-0.3", ("sqrt", "5")]
CONSTANTS = [
    *("0.1", "0.7", "2", "3", "pi", "1e-9", ("/", "1", "3"), ("sqrt", "2"), ("log", "3"), ("^", "12", "0.3")),
    *(("mean", "a"), ("std", "b"), ("mean", ("*", "a", "b")), ("abs", ("-", ("/", "a", "3"), "0.1"))),
]
AWKWARD_CONSTANTS = [
    *("1e150", "1e-150", "1e300", "1e-310", ("exp", "-800"), ("cos", "a"), ("tan", "a"), ("sin", "1e22")),
    ("-", ("*", ("sqrt", "2"), ("sqrt", "3")), ("sqrt", "6")),
    ("-", ("mean", "a"), "1e9"),
    ("-", "pi", "3.141592653589793"),
]
AWKWARD_COLUMNS = [
    [1e-310, -1e-310, 0.0, 3e-310, -3e-310],
    [1e9 + 0.000352] * ROWS,
    [1e9 + 0.1 * row for row in range(ROWS)],
    [205097628711448.4] * ROWS,
    [0.0, 1.0, 0.0, 2.0, 1.0],
    [1e160, -1e160, 1.0, 0.0, 1e-160],
]


@dataclass
class Case:
    """The region is the cube or the ball of radius `half` about `centre`, cut down by `violation`."""

    objective: tuple
    constraints: list
    variables: list
    data: dict
    centre: list
    half: float
    ball: bool = False
    violation: float | None = None
    alpha: float = 2.0
    statistics: dict = field(default_factory=dict, repr=False)

    def keys(self):
        keys = {"objective": text(self.objective), "constraints": [text(each) for each in self.constraints]}
        keys |= {"variables": self.variables, "data": self.data, "alpha": self.alpha}
        if self.ball:
            keys |= {"centre": self.centre, "radius": self.half}
        else:
            keys["region"] = [(middle - self.half, middle + self.half) for middle in self.centre]
        return keys | ({"max_violation": self.violation} if self.violation else {})


def text(tree):
    if isinstance(tree, str):
        return f"({tree})" if tree.startswith("-") else tree
    operation, *operands = tree
    if operation in "+-*/^":
        return "(" + f" {operation} ".join(map(text, operands)) + ")"
    return f"{operation}({', '.join(map(text, operands))})"


def draw(seed, kind, roughness=0.15):
    """A problem of the kind "plain", "awkward" (in its numbers) or "linear" (a model of six variables)."""
    rng = random.Random(f"{kind} {seed}")
    variables = [f"w{j}" for j in range(6)] if kind == "linear" else ["x", "y", "z"][: rng.choice([2, 2, 3])]
    data = {name: [round(rng.uniform(-1, 1), 2) for _ in range(ROWS)] for name in "abcdef"}
    if kind == "awkward":
        data["a"] = rng.choice(AWKWARD_COLUMNS)
    writer = _Writer(rng, variables, kind, roughness)
    violation = rng.choice([None, None, 0.2])
    constraints = [
        ("+", name, ("*", "0.3", writer.term(1))) for name in variables[: rng.choice([1, 1, 1, 2])]
    ]
    if violation:  # An affine constraint keeps the region convex.
        constraints = [("+", variables[0], ("*", "b", variables[1]))]
    objective = ("+", writer.term(2), writer.term(1), *(("^", name, "2") for name in variables))
    centre = [rng.choice([-0.125, 0.0, 0.25]) for _ in variables]
    half = rng.choice([0.125, 0.5, 1.0])
    return Case(objective, constraints, variables, data, centre, half, rng.random() < 0.4, violation)


@dataclass
class _Writer:
    rng: random.Random
    variables: list
    kind: str
    roughness: float

    def term(self, depth):
        rng = self.rng
        if depth == 0:
            return self.leaf()
        if rng.random() < self.roughness:
            return self.risky(("+", self.term(depth - 1), rng.choice(["0.05", "0.4", "1.1", "3"])))
        shape = rng.choice(["call", "call", "+", "*", "scaled", "square"])
        if shape == "call":
            return (rng.choice(SMOOTH), self.term(depth - 1))
        if shape == "scaled":
            return ("*", self.constant(), self.term(depth - 1))
        if shape == "square":
            return ("^", self.term(depth - 1), "2")
        return (shape, self.term(depth - 1), self.term(depth - 1))

    def risky(self, u):
        rng = self.rng
        return rng.choice(
            [
                (rng.choice(PARTIAL), u),
                (rng.choice(PARTIAL), u),
                ("/", "1", u),
                ("^", u, rng.choice(EXPONENTS)),
                ("^", ("abs", u), rng.choice(EXPONENTS)),
                ("^", ("max", u, "0"), rng.choice(["2", "3", "2.5"])),
                ("^", ("abs", "a"), u),
                (rng.choice(["max", "min"]), u, self.leaf()),
            ]
        )

    def leaf(self):
        rng = self.rng
        if self.kind == "linear":
            columns = [("/", ("-", "a", ("mean", "a")), ("std", "a")), *"bcde", "1"]
            return ("+", *(("*", w, a) for w, a in zip(self.variables, columns, strict=True)), "f")
        slope, offset = rng.choice(["a", "b", self.constant()]), rng.choice(["c", "0.3", "0"])
        return ("-", ("*", slope, rng.choice(self.variables)), offset)

    def constant(self):
        awkward = self.kind == "awkward" and self.rng.random() < 0.6
        return self.rng.choice(AWKWARD_CONSTANTS if awkward else CONSTANTS)

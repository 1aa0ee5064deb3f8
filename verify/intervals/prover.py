"""What a prover of the constants is given, and what it returns: `prove(wanted, keys) -> Proofs`."""

from typing import NamedTuple

from theory.constants import Bound, Morse
from theory.problem import Problem
from verify.intervals.branching.schedule import Schedule


class Wanted(NamedTuple):
    """`estimates` has β under the key "beta". `work` is the most that one search may take.

    `unproved` has the keys to which no earlier prover has given a safe side.
    """

    problem: Problem
    estimates: dict[str, Bound]
    morse: Morse
    schedule: Schedule
    work: float
    unproved: list[str]


class Proofs(NamedTuple):
    """`bounds` lacks the keys that the prover could not take, and `closed` has those whose search closed.

    `morse` tells what was learnt of the set ‖∇L‖ ≤ α and of the inertia there. β itself is in `bounds`.
    """

    bounds: dict[str, Bound]
    morse: Morse
    closed: set[str]

"""A user's own inequalities, which are tried like the paper's lemmas and recorded in the reading "own"."""

import inspect
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from theory.comparison import Comparison, Measured
from theory.errors import InputError, users_code
from theory.lemmas import LEMMAS, Inequality, Lemma, Promise
from verify.inputs.python.python_file import defined_in

OWN = "own"


def by_name(given: Sequence[Lemma | str]) -> dict[str, Lemma]:
    """Each function, or file.py:name, under its own name."""
    named: dict[str, Lemma] = {}
    for each in given:
        lemma = defined_in(each, "inequality", inspect.isfunction) if isinstance(each, str) else each
        if not callable(lemma):
            raise InputError(f"an inequality must be a function or file.py:name, not {type(lemma).__name__}")
        name = getattr(lemma, "__name__", type(lemma).__name__)
        if name in named or name in LEMMAS:
            raise InputError(f"two inequalities are called {name}; define each with a name of its own")
        named[name] = lemma
    return named


def evaluated(name: str, lemma: Lemma, seen: Comparison, promise: Promise) -> list[Inequality]:
    """Its inequalities, each with an entry for every order of the rows and every sample size."""
    with users_code(f"your inequality {name}"):
        found = lemma(seen, promise)
    if not (isinstance(found, list) and all(isinstance(each, Inequality) for each in found)):
        raise InputError(
            f"your inequality {name} must return a list of Inequality, not {type(found).__name__}"
        )
    return [_for_each_sample(name, each, seen.sample.f.shape) for each in found]


def _for_each_sample(name: str, inequality: Inequality, shape: tuple[int, ...]) -> Inequality:
    where = f"your inequality {name}, in the part {inequality.part!r}"
    if not isinstance(inequality.measured, Measured):
        raise InputError(
            f"{where}: give the measured side as seen.measured(value), which allows for rounding"
        )
    value, error = inequality.measured
    for side in (value, error, inequality.bound, inequality.hypothesis, inequality.premise):
        if np.shape(side) not in ((), shape[1:], shape):
            raise InputError(
                f"{where}: an array has the shape {np.shape(side)}. It must be one number, one for each "
                f"of the {shape[1]} sizes, or {shape} for the orders and the sizes"
            )
    return replace(inequality, measured=Measured(np.broadcast_to(value, shape), error))

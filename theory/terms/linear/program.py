"""A calculation on arrays that is recorded once and then replayed.

Replaying does each distinct operation once, and drops each array after its last use, so that the next one
takes the same memory while that is still in the cache. The record also tells how much work a row takes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import add, mul
from typing import Any, NamedTuple

SUM_WORK, CALL_WORK = 0.2, 2.0
"""The work on one row of a sum or product, and of any other function, in the steps of `Terms.work`."""


@dataclass(frozen=True, eq=False, slots=True)
class Register:
    """It stands for an array while a program is recorded. One that is not `by_row` is cheap to work with."""

    program: Program
    number: int
    by_row: bool

    __array_ufunc__ = None  # A NumPy constant then leaves a sum or a product to the methods below.

    def __add__(self, other: Any) -> Register:
        return self.program.record(add, self, other)

    def __mul__(self, other: Any) -> Register:
        return self.program.record(mul, self, other)

    __radd__, __rmul__ = __add__, __mul__


class _Operation(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[int, ...]
    result: int


def applied(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's value, or a register for it if there is one among the arguments."""
    for each in arguments:
        if isinstance(each, Register):
            return each.program.record(function, *arguments)
    return function(*arguments)


class Program:
    """What `calculate` does to its inputs. `by_row` says of each input whether it differs from row to row."""

    def __init__(self, calculate: Callable[[list[Register]], Sequence[Any]], by_row: Sequence[bool]) -> None:
        self.work = 0.0
        self._start: list[Any] = []
        self._registers: dict[Any, Register] = {}
        self._operations: list[_Operation] = []
        inputs = [self._new_register(each) for each in by_row]
        results = [self._register(each).number for each in calculate(inputs)]
        last_use = {number: place for place, each in enumerate(self._operations) for number in each.arguments}
        self._spent: list[list[int]] = [[] for _ in self._operations]
        for number in last_use.keys() - set(results):
            self._spent[last_use[number]].append(number)
        self._results = results

    def __call__(self, inputs: Sequence[Any]) -> list[Any]:
        values = [*inputs, *self._start[len(inputs) :]]
        for (function, arguments, result), spent in zip(self._operations, self._spent, strict=True):
            values[result] = function(*[values[number] for number in arguments])
            for number in spent:
                values[number] = None
        return [values[number] for number in self._results]

    def record(self, function: Callable[..., Any], *arguments: Any) -> Register:
        registers, commutes = list(map(self._register, arguments)), function in (add, mul)
        numbers = [each.number for each in registers]
        key = function, tuple(sorted(numbers) if commutes else numbers)
        if key not in self._registers:
            self._registers[key] = result = self._new_register(any(each.by_row for each in registers))
            self._operations.append(_Operation(*key, result.number))
            if result.by_row:
                self.work += SUM_WORK if commutes else CALL_WORK
        return self._registers[key]

    def _register(self, value: Any) -> Register:
        """A constant gets a register that holds it from the start."""
        if isinstance(value, Register):
            return value
        if value not in self._registers:
            self._registers[value] = self._new_register(by_row=False, start=value)
        return self._registers[value]

    def _new_register(self, by_row: bool, start: Any = None) -> Register:
        self._start.append(start)
        return Register(self, len(self._start) - 1, by_row)

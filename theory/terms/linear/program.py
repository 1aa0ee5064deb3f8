"""A calculation on arrays that is recorded once and then replayed.

Replaying does each distinct operation once, and drops each array after its last use, so that the next one
takes the same memory while that is still in the cache. The record also tells how much work a row takes.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from operator import add, mul
from typing import Any
from weakref import WeakValueDictionary

from theory.terms.linear.graph import in_order

SUM_WORK, CALL_WORK = 0.2, 2.0
"""The work on one row of a sum or product, and of any other function, in the steps of `Terms.work`."""
MOST_KEPT = 32
"""The most results of calls that one program leaves for the next."""


@dataclass(frozen=True, eq=False)
class Node:
    """It stands for an array while a program is recorded. Equal calculations are one object in all programs.

    One without a `function` is an argument, which `name` identifies, or else it is the constant `name`.
    A node that is not `by_row` is cheap to work with. One that `stays` is the same whenever the point is.
    """

    function: Callable[..., Any] | None
    inputs: tuple[Node, ...]
    name: Hashable
    by_row: bool
    stays: bool

    __array_ufunc__ = None  # A NumPy constant then leaves a sum or a product to the methods below.

    def __add__(self, other: Any) -> Node:
        return applied(add, self, other)

    def __mul__(self, other: Any) -> Node:
        return applied(mul, self, other)

    __radd__, __rmul__ = __add__, __mul__

    @property
    def is_dear(self) -> bool:
        return self.by_row and self.function not in (None, add, mul)


_NODES: WeakValueDictionary[Hashable, Node] = WeakValueDictionary()


def leaf(name: Any, by_row: bool = False, stays: bool = True) -> Node:
    """An argument or a constant. A node is its own."""
    if isinstance(name, Node):
        return name
    return _NODES.setdefault((name, by_row, stays), Node(None, (), name, by_row, stays))


def applied(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's value, or a node for it if there is one among the arguments."""
    if not any(isinstance(each, Node) for each in arguments):
        return function(*arguments)
    inputs = tuple(map(leaf, arguments))
    node = Node(
        function, inputs, None, any(each.by_row for each in inputs), all(each.stays for each in inputs)
    )
    return _NODES.setdefault((function, frozenset(inputs) if function in (add, mul) else inputs), node)


class Program:
    """It computes the `results`, which are nodes or constants."""

    def __init__(self, results: Sequence[Any]) -> None:
        self._results = list(map(leaf, results))
        nodes = in_order(self._results)
        self._leaves = [node for node in nodes if not node.function]
        last_use = {each: node for node in nodes for each in node.inputs}
        self._operations: dict[Node, list[Node]] = {node: [] for node in nodes if node.function}
        for spent in last_use.keys() - self._results:
            self._operations[last_use[spent]].append(spent)
        self._worth_keeping = {node for node in nodes if node.is_dear and node.stays}
        self.work = sum(CALL_WORK if node.is_dear else SUM_WORK for node in self._operations if node.by_row)

    def __call__(self, arguments: Mapping[Hashable, Any], kept: dict[Node, Any]) -> list[Any]:
        """`kept` has the dear results of earlier programs at this point, and gains those of this one."""
        values = {node: arguments.get(node.name, node.name) for node in self._leaves}
        for node, spent in self._operations.items():
            assert node.function
            values[node] = (
                kept[node] if node in kept else node.function(*[values[each] for each in node.inputs])
            )
            if node in self._worth_keeping and len(kept) < MOST_KEPT:
                kept[node] = values[node]
            for each in spent:
                del values[each]
        return [values[node] for node in self._results]

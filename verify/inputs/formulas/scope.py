"""What the names in a problem's formulas stand for, and how large the formulas are when written out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from theory.errors import InputError
from verify.inputs.formulas.functions import FUNCTIONS, unknown_function
from verify.inputs.formulas.parser import Kind, Node, is_plain_name
from verify.inputs.limits import MAX_DEPTH, MAX_EXPANSION
from verify.inputs.names import canonical, shown

_COUNTS = {1: "one", 2: "two", 3: "three"}


class Extent(NamedTuple):
    """A formula with its definitions written out: its nodes, its depth, and whether it holds a variable."""

    size: int
    depth: int
    varies: bool


class Scope:
    """The declared names. A parameter is a definition that happens to be a number.

    Backticks may hold any name. Where a column has the plain name of something declared, the name in
    backticks is the column; `shadowed` holds those names. `settled` has the value of each statistic that
    was taken on other rows, so that what it holds is not looked for in these.
    """

    def __init__(
        self,
        variables: Sequence[str],
        definitions: Iterable[tuple[str, Node]],
        matrices: Iterable[str] = (),
    ) -> None:
        definitions = list(definitions)
        self.variables = [canonical(name) for name in variables]
        self.definitions: Mapping[str, Node] = {canonical(name): node for name, node in definitions}
        self.matrices = list(map(canonical, matrices))
        self.shadowed: set[str] = set()
        self.settled: dict[Node, Any] = {}
        self.declared: set[str] = set()
        for name in [*self.variables, *self.matrices, *(canonical(name) for name, _ in definitions)]:
            if not name or "`" in name:
                raise InputError(f"{shown(name)} cannot be a name: it is empty or holds a backtick")
            if name in self.declared:
                raise InputError(
                    f"{shown(name)} is declared twice among variables, matrices, parameters and definitions"
                )
            self.declared.add(name)
        self._extents: dict[Node, Extent] = {}

    def shadow(self, columns: Iterable[str]) -> None:
        """Take note of a table's names, before any formula is measured."""
        self.shadowed = set(filter(is_plain_name, map(canonical, columns)))

    def declares(self, node: Node) -> bool:
        """Whether the node names a variable, a matrix, a parameter or a definition."""
        if node.kind is Kind.QUOTED:
            return node.value in self.declared and node.value not in self.shadowed
        return node.kind is Kind.NAME and node.value in self.declared

    def is_free(self, node: Node) -> bool:
        """Whether the node is a name that is not declared: a column or a built-in constant."""
        return node.kind in (Kind.NAME, Kind.QUOTED) and not self.declares(node)

    def definition(self, node: Node) -> Node | None:
        """The formula that the node names, if it names one."""
        return self.definitions.get(node.value) if self.declares(node) else None

    def resolve(self, node: Node) -> Node:
        """The node itself, or what the definition that it names comes to."""
        while definition := self.definition(node):
            node = definition
        return node

    def is_number(self, node: Node) -> bool:
        """Whether the node is one number as typed, with or without a sign."""
        node = self.resolve(node)
        is_signed = node.kind is Kind.SUM and len(node.children) == 1
        return self.is_number(node.children[0]) if is_signed else node.kind is Kind.NUMBER

    def matrices_in(self, roots: Iterable[Node]) -> list[str]:
        """The matrices that the formulas reach."""
        used = {node.value for node in self.walk(roots) if self.declares(node)}
        return [name for name in self.matrices if name in used]

    def operands(self, node: Node) -> tuple[Node, ...]:
        return () if node in self.settled else node.children

    def walk(self, roots: Iterable[Node]) -> Iterator[Node]:
        """Every node that the formulas reach, once, in reading order."""
        stack, seen = list(roots)[::-1], set()
        while stack:
            node = stack.pop()
            if node not in seen:
                seen.add(node)
                yield node
                definition = self.definition(node)
                stack.extend([definition] if definition else self.operands(node)[::-1])

    def extent(self, node: Node, path: tuple[Node, ...] = ()) -> Extent:
        """Measure a formula, and refuse a cycle, an unknown function or a formula past the limits."""
        if node not in self._extents:
            if len(path) > MAX_DEPTH:
                raise _too_deep(path[0])
            if node in path:
                names = [step.value for step in path[path.index(node) :] if self.definition(step)]
                raise node.error(f"the definitions form a cycle: {' → '.join([names[-1], *names])}")
            if node.kind is Kind.CALL:
                self._check_call(node)
            definition = self.definition(node)
            parts = [
                self.extent(part, (*path, node)) for part in ([definition] if definition else node.children)
            ]
            is_variable = not parts and self.declares(node) and node.value not in self.matrices
            extent = self._extents[node] = Extent(
                size=sum(part.size for part in parts) + (definition is None),
                depth=1 + max((part.depth for part in parts), default=0),
                varies=is_variable or any(part.varies for part in parts),
            )
            if extent.depth > MAX_DEPTH:
                raise _too_deep(node)
            if extent.size > MAX_EXPANSION:
                raise node.error(
                    f"with its definitions written out this is over the limit of {MAX_EXPANSION:,} operations"
                )
        return self._extents[node]

    def _check_call(self, node: Node) -> None:
        name, given = node.value, len(node.children)
        if name not in FUNCTIONS:
            if name in self.declared:
                raise node.error(f"{shown(name)} is not a function; write * to multiply")
            raise node.error(unknown_function(name))
        wanted = FUNCTIONS[name].arguments
        if wanted and given not in wanted:
            count = " or ".join(_COUNTS[each] for each in wanted)
            raise node.error(f"{name}() takes {count} argument{'' if count == 'one' else 's'}, not {given}")


def _too_deep(node: Node) -> InputError:
    return node.error(f"with its definitions written out this is over the limit of {MAX_DEPTH} levels deep")

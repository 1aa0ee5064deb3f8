"""Matching the free names of some formulas with the columns of a table, and reading those columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from theory.errors import InputError
from verify.inputs.formulas.functions import CONSTANTS, FUNCTIONS
from verify.inputs.formulas.parser import Kind, Node
from verify.inputs.formulas.scope import Scope
from verify.inputs.formulas.texts import Derived, Shared, TextReader, text_operands
from verify.inputs.names import Header, listing, shown, suggestion
from verify.inputs.tables.labels import coded_columns, text_columns
from verify.inputs.tables.layout import Layout
from verify.inputs.tables.sample import NO_DATA, Sample, Used
from verify.inputs.tables.spelling import looks_numeric
from verify.inputs.tables.streaming import Whole, rows_of
from verify.inputs.tables.table import DataTable


@dataclass(frozen=True)
class Binding:
    """A sample, and the position of the column that each free name stands for.

    `categories` are the positions of the columns that a matrix takes for labels.
    `derived` has the column that each node which reads text comes to.
    If the table is streamed, the sample has only a few of its rows, and `whole` stands for them all.
    """

    sample: Sample
    positions: Mapping[str, int]
    categories: Collection[int] = ()
    derived: Mapping[Node, Derived] = field(default_factory=dict)
    whole: Whole | None = None


def wanted_names(scope: Scope, roots: Sequence[Node]) -> set[str]:
    """The names that are probably columns."""
    return {node.value for node in scope.walk(roots) if scope.is_free(node)} - set(CONSTANTS)


def is_statistic(node: Node) -> bool:
    """With several arguments, min and max go row by row."""
    return node.calls("mean", "std", "min", "max") and len(node.children) == 1


def inside_category(scope: Scope, node: Node) -> Node | None:
    """What stands in C(...), if the node is that."""
    call = scope.resolve(node)
    return call.children[0] if call.calls("C") else None


def factors_of(scope: Scope, node: Node) -> list[tuple[str, Node]]:
    """A matrix's item as a product: each factor, after the "*" or "/" that joins it."""
    product = scope.resolve(node)
    if product.kind is not Kind.PRODUCT:
        return [("*", node)]
    signed = zip(product.value, product.children, strict=True)
    return [
        each
        for sign, child in signed
        for each in (factors_of(scope, child) if sign == "*" else [(sign, child)])
    ]


def bind(
    scope: Scope,
    roots: Sequence[Node],
    table: DataTable | None,
    layout: Layout,
    listed: Sequence[Node] = (),
    shared: Shared | None = None,
    standardised: Sequence[Node] = (),
) -> Binding:
    """Read what the formulas use of the table. Factors of what is `listed` in a matrix may be categories."""
    nodes = list(scope.walk([*roots, *listed]))
    positions = _positions(scope, nodes, table)
    of_text = {node: found for node in nodes if (found := text_operands(scope, node, positions))}
    if table is None:
        return Binding(NO_DATA, positions)
    signed = [each for node in listed for each in factors_of(scope, node)]
    factors = [inside_category(scope, factor) or factor for sign, factor in signed if sign == "*"]
    either = _bare_columns(scope, factors, positions)
    marked = _bare_columns(scope, [c for node in nodes if (c := inside_category(scope, node))], positions)
    categories = _categories(table, either, marked, layout)
    compared: dict[int, set[str]] = {position: set() for position in sorted(categories)}
    for found in of_text.values():
        for position in (each for each in found if isinstance(each, int)):
            compared.setdefault(position, set()).update(each for each in found if isinstance(each, str))
    operands = [*roots, *(factor for sign, factor in signed if sign == "/")]
    for node in scope.walk([*operands, *factors]):
        operands.extend(() if node in of_text else scope.operands(node))
    numeric = sorted(_bare_columns(scope, operands, positions) | (either - categories))
    stepped = _bare_columns(scope, list(scope.walk(filter(_is_step, nodes))), positions)
    averaged = [*standardised, *filter(is_statistic, nodes)]
    summed = sorted(_bare_columns(scope, list(scope.walk(averaged)), positions).intersection(numeric))
    sample, whole = rows_of(table, Used(numeric, compared, stepped), layout, summed)
    for position in sorted(categories - marked):
        if all(map(looks_numeric, sample.levels[position][0])):
            table.notes.add("numbers_as_labels", file=table.name, column=shown(table.header.names[position]))
    reader = TextReader(table, sample, layout.day_first, shared or Shared())
    derived = {node: reader.derived(node, found, compared) for node, found in of_text.items()}
    return Binding(sample, positions, categories, derived, whole)


def _positions(scope: Scope, nodes: Sequence[Node], table: DataTable | None) -> dict[str, int]:
    header = table.header if table else Header([])
    quoted = {node.value for node in nodes if node.kind is Kind.QUOTED}
    positions: dict[str, int] = {}
    for node in nodes:
        if scope.is_free(node):
            if node.value not in positions and (found := _position(scope, node, table, header)) is not None:
                positions[node.value] = found
        elif node.kind is Kind.NAME and table and header.has(node.value) and node.value not in quoted:
            raise node.error(
                f"{shown(node.value)} is both a declared name and a column of {table.name}; rename one, "
                f"or write `{node.value}` in backticks where the column is meant"
            )
    return positions


def _categories(table: DataTable, factors: set[int], marked: set[int], layout: Layout) -> set[int]:
    """Of the columns that are factors in a matrix, those to read as labels. The `marked` stand in C()."""
    categories = factors & {*table.categories, *(marked & table.labels.keys())}
    if undecided := sorted(factors - marked - categories):
        categories |= text_columns(table, undecided, layout)
    if undecided := sorted((factors & marked) - categories):
        categories |= coded_columns(table, undecided, layout)
    for position in sorted((factors - categories) & table.labels.keys()):
        name = table.header.names[position]
        table.notes.add("labels_as_numbers", file=table.name, column=shown(name), name=name)
    return categories


def _is_step(node: Node) -> bool:
    """Whether the last digits of its operands can change the node's value by a whole step."""
    return node.kind is Kind.COMPARISON or node.calls("sign", "floor", "ceil", "C")


def _bare_columns(scope: Scope, nodes: Sequence[Node], positions: Mapping[str, int]) -> set[int]:
    """The positions of the columns that some of the nodes are."""
    names = filter(scope.is_free, map(scope.resolve, nodes))
    return {positions[node.value] for node in names if node.value in positions}


def _position(scope: Scope, node: Node, table: DataTable | None, header: Header) -> int | None:
    """The column that a free name stands for; None for a built-in constant."""
    name, found = node.value, header.find(node.value)
    is_constant = node.kind is Kind.NAME and name in CONSTANTS and not header.has(name)
    if table is None or not found:
        if is_constant:
            return None
        raise _unknown(scope, node, table)
    titles = [header.names[position] for position in found]
    if is_constant:
        raise node.error(
            f"{name} may be the number or the column {shown(titles[0])}; write acos(-1) or `{titles[0]}`"
        )
    if len(found) > 1:
        remedy = "rename one" if len(set(titles)) == 1 else "write the one that is meant in `backticks`"
        raise node.error(
            f"{shown(name)} fits {len(found)} columns of {table.name}: {listing(titles)}; {remedy}"
        )
    if not header.has(name):
        table.notes.add("loose_name", file=table.name, name=name, column=shown(titles[0]))
    return found[0]


def _unknown(scope: Scope, node: Node, table: DataTable | None) -> InputError:
    columns = [name for name in table.header.names if name] if table else []
    hint = suggestion(node.value, [*sorted(scope.declared), *columns, "pi"])
    if node.value == "e":
        hint = "; write exp(u) for e^u"
    elif node.value in FUNCTIONS:
        hint = f"; write {node.value}(...) to call the function"
    if table is None:
        return node.error(f"unknown name {shown(node.value)}: it is not declared, and there is no data{hint}")
    return node.error(
        f"unknown name {shown(node.value)}: it is neither declared nor a column of {table.name} "
        f"({listing(columns)}){table.advice}{hint}"
    )

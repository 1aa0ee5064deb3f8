"""Weights on standardised columns, turned into weights on the columns as they stand in the table.

A weight w on (column − mean)/deviation is w/deviation on the column, and takes w·mean/deviation from the
intercept. That is so only of weights: a centroid mu[X] has the same shape, and other units.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reports.record.problem import ProblemPart, StandardisedEntry
from theory.numerics.linalg import Array
from verify.inputs.formulas.parser import Kind, Node, parse, parse_constraint
from verify.inputs.formulas.scope import Scope
from verify.inputs.names import canonical


class Product(NamedTuple):
    """±dot(variable, matrix), as a term of a sum."""

    sign: int
    variable: str
    matrix: str


def conversion(problem: ProblemPart) -> Array | None:
    """The matrix that takes x to the data's units. None unless all that is standardised has weights."""
    if not (vectors := problem.get("standardised")):
        return None
    owners = [canonical(name).partition("[")[0] for name in problem["variables"]]
    sums, matrix = set(_sums(problem, owners)), np.eye(len(owners))
    for vector in vectors:
        own = owners[vector["entries"][0]], canonical(vector["matrix"])
        holding = [terms for terms in sums if any(term[1:] == own for term in terms)]
        if not holding:
            return None
        scales = np.array([1 / each if each else 0.0 for each in vector["deviations"]])
        matrix[vector["entries"], vector["entries"]] = scales
        if found := _intercept(problem, vector, owners, holding[0] if len(holding) == 1 else (), sums):
            matrix[found[0], vector["entries"]] -= found[1] * scales * vector["means"]
    return matrix


def _intercept(
    problem: ProblemPart,
    vector: StandardisedEntry,
    owners: list[str],
    terms: tuple[Product, ...],
    sums: set[tuple[Product, ...]],
) -> tuple[int, int] | None:
    """Its place and relative sign. It is the vector's own, or that of one that is only ever added to it."""
    if vector["intercept"] is not None:
        return vector["intercept"], 1
    first, names = vector["entries"][0], [canonical(name) for name in problem["variables"]]
    signs = {term.variable: term.sign for term in terms}
    elsewhere = {term.variable for other in sums - {terms} for term in other}
    is_matrix = owners.count(owners[first]) > len(vector["entries"])
    ending = f", {names[first].rpartition(', ')[2]}" if is_matrix else "]"
    for owner in sorted(signs.keys() - elsewhere):
        if (wanted := f"{owner}[intercept{ending}") in names:
            return names.index(wanted), signs[owner] * signs[owners[first]]
    return None


def _sums(problem: ProblemPart, variables: list[str]) -> Iterator[tuple[Product, ...]]:
    """For each whole sum in the formulas, its terms that are products of a variable and a matrix."""
    definitions = [(name, parse(name, text)) for name, text in problem["definitions"].items()]
    scope = Scope(sorted(set(variables)), definitions, problem["matrices"])
    roots = [parse("objective", problem["objective"])]
    roots += [link for text in problem["constraints"] for link in parse_constraint("constraint", text)]

    def products(node: Node, sign: int) -> Iterator[Product]:
        node = scope.resolve(node)
        if node.kind is Kind.SUM:
            for mark, child in zip(node.value, node.children, strict=True):
                yield from products(child, sign if mark == "+" else -sign)
        elif node.kind is Kind.CALL and node.value in ("dot", "sum"):
            factors = node.children if node.value == "dot" else scope.resolve(node.children[0]).children
            names = [scope.resolve(each).value for each in factors]
            for variable, matrix in (names, names[::-1]) if len(names) == 2 else ():
                if variable in scope.variables and matrix in scope.matrices:
                    yield Product(sign, variable, matrix)

    arguments = [child for node in scope.walk(roots) if node.kind is not Kind.SUM for child in node.children]
    return (tuple(sorted(products(node, 1))) for node in [*roots, *arguments])

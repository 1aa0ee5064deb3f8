"""Variances of matrices in the spectral norm. They have no moment form, so each row is enclosed by itself."""

from functools import partial, reduce
from operator import add

import numpy as np

from theory.terms import spans
from verify.intervals.arithmetic import matrices
from verify.intervals.arithmetic.affine import Affine
from verify.intervals.arithmetic.boxes import Boxes
from verify.intervals.arithmetic.expressions import enclose
from verify.intervals.arithmetic.interval import Interval
from verify.intervals.averages.features import CHUNK
from verify.intervals.averages.rows import each_row, in_groups, tile_for
from verify.intervals.averages.terms import EnclosedTerms
from verify.intervals.averages.variances import entry_expressions


def jacobian_variance(terms: EnclosedTerms, boxes: Boxes) -> Affine:
    """The mean of ‖∇cᵢ − ∇c‖² over each box."""
    tile = tile_for(4 * terms.terms.outputs**2 * boxes.n, boxes.n)
    return in_groups(partial(_jacobian_variance, terms, tile), boxes, terms.table.rows, tile)


def _jacobian_variance(terms: EnclosedTerms, tile: int, boxes: Boxes) -> Affine:
    form, means = terms.terms.form(1), terms.varying_means(1, boxes.meter).over(boxes)[..., None]
    entries = entry_expressions(terms.varying(1, boxes.meter), len(form.entries))

    def total(rows: list[Affine]) -> Affine:
        deviations = (Affine.joined(rows) - means)[form.index]
        boxes.charge(12 + 4 * len(deviations), form.index.size * deviations.centre.shape[-1] / 2)
        norms = matrices.singular_values(
            deviations.rearranged(lambda array: array.reshape(*array.shape[:-2], -1))
        )
        return (
            norms[-1]
            .square()
            .rearranged(lambda array: array.reshape(*array.shape[:-1], boxes.count, -1))
            .sum(1)
        )

    tiles = each_row(entries, terms.terms.variables, terms.table, boxes, tile)
    return reduce(add, (total(rows) for _, rows in tiles)) * terms.table.share


def hessian_variance(terms: EnclosedTerms, point: Boxes) -> Interval:
    """The largest mean of ‖∇²cᵢⱼ − ∇²cⱼ‖² over the outputs j, at one point. That needs no slopes."""
    form, means = terms.terms.form(2), terms.varying_means(2, point.meter).over(point).range
    entries = entry_expressions(terms.varying(2, point.meter), len(form.entries))
    x = {variable: Interval(point.lower[i]) for i, variable in enumerate(terms.terms.variables)}
    totals = Interval(np.zeros(len(form.index)))
    for rows in spans(terms.table.rows, 1 + point.n**2 // 8, CHUNK):
        point.meter.check()
        values, shape = terms.table.values(rows) | x, (rows.stop - rows.start,)
        deviations = Interval.stack([enclose(entry, values) for entry in entries], shape) - means
        flat = Affine.constant(deviations, 0, deviations.lower.shape)
        totals += Interval.stack(
            [matrices.symmetric_norm(flat[index]).range.square().sum() for index in form.index]
        )
    variances = totals * terms.table.share
    return Interval(variances.lower.max(), variances.upper.max())

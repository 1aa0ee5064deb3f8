"""Proved bounds over a whole region, by interval branch and bound.

From the bottom up:

    interval, elementary          outward-rounded arithmetic and functions on arrays
    affine, matrices              first-order forms over boxes; their norms and eigenvalues
    expressions, boxes            SymPy expressions in either arithmetic
    table, rows, ridges           three ways to average: by moments, row by row, and by one polynomial
    means, variances, terms       a function's derivatives over boxes, each in the best of those ways
    geometry, quantities          what the constants are the extrema of
    frontier, assessment, search  the branch and bound
    goals, schedule               from an extremum to a search; many searches on one budget
    certify, claims, appendix     the entry points
"""

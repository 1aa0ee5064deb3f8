"""Proved bounds over a whole region, by interval branch and bound.

From the bottom up:

    interval, elementary     outward-rounded arithmetic and functions on arrays
    affine, matrices         first-order forms over boxes; their norms and eigenvalues
    expressions              SymPy expressions in either arithmetic
    means, variances         enclosures of averages over the rows (`ridges` for terms such as a logistic loss)
    geometry, goals          the quantities whose extrema are the constants
    frontier, search         the branch and bound
    schedule                 many searches on one budget
    certify, claims, appendix  the entry points
"""

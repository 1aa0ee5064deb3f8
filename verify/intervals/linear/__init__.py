"""Proofs for linear models, which cover a whole box or ball in a few matrix products, whatever n is.

A term is ψ(t; row) + q(x). The function ψ is its *link*, and each of its arguments t = aᵢ · x is an *index*.
Write a point of the region as x = centre + d. A row's *reach* is the most that |aᵢ · d| can be. So intervals
are needed only for the link, on a short range of each index, and the rest is sums over the rows.

The *first-order* bounds are off by a multiple of the reach. The *second-order* bounds keep the link's third
derivative with its sign. They are off by about the square of the reach, and cost n times the products.

From the bottom up: `centred` and `spectra` do the arithmetic. `region`, `design` and `model` enclose the
region, the data and the terms. `rows` expands each row's link, and `row_sums` and `sums` add the rows up.
`gradients`, `curvature`, `bounds` and `variances` bound what the paper needs. `constants` and `samples`
are the proofs.
"""

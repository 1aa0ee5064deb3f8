"""Prove that one branch of strict local minimisers joins the minimisers of nested samples.

For two samples, follow the stationary point z = (x, y) of the blend L_w = w L_large + (1 − w) L_small, from
w = 1 down to 0. This goes in pieces. Each has a centre z₀, a matrix W, a radius r and weights w₁ ≤ w ≤ w₀.
Floating point proposes them, and interval arithmetic checks all that follows.

Let F(u) be the gradient of L_w(z₀ + Wu), K(u) its Hessian, and J diagonal, with n entries +1 and m entries
−1. Let c₀ ≥ ‖F(0)‖ and c₁ ≥ ‖K(0) − J‖. Let c₂, c₃, … bound the higher derivatives of F at 0, the last of
them on all of ‖u‖ ≤ r. Put P(r) = Σ cₖrᵏ/k!. By Taylor's theorem, the map N(u) = u − J F(u) has

    ‖N(u)‖ ≤ P(r)    and    ‖N′(u)‖ = ‖K(u) − J‖ ≤ P′(r)    for ‖u‖ ≤ r.

A piece. If P(r) ≤ r and P′(r) < 1, then N contracts that ball into itself, so L_w has exactly one stationary
point there. No eigenvalue of K is zero on the way from J, so W is regular, and the KKT matrix has n positive
and m negative eigenvalues. The constraints' Jacobian then has full rank and the reduced Hessian is positive
definite, which makes the point a strict local minimiser.

Its weights. L_w = q L_w₀ + (1 − q) L_small with q = w/w₀, and norms are convex. So the same blend of their
two polynomials is a P for L_w. Both conditions are then affine in w, and hold on the piece if they hold at
its two ends. The contraction is uniform, so the point is continuous in w.

A link. The next piece starts with the very function with which this one ends. Its stationary point there is
enclosed in a tiny ball about its centre, by the same test. If that ball lies within this piece's ellipsoid,
the two points are one.

The ends. The first centre is the solution on all rows, as the record shows it. What the solver finds on the
smallest sample must lie in the last ellipsoid, in which that sample has no other stationary point.

Nothing follows about a solver's steps, a global minimum, or a sample of any other size.
"""

from verify.intervals.path.branch import Branch

__all__ = ["Branch"]

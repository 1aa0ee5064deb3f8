"""Formulas as terms ψ(t₁, …, t_k; row) + q(x), in which each index t is a linear function of x.

Only ψ is differentiated, and only in the indices, so the algebra of a linear model does not grow with n. A
variable that stands outside every sum is an index of its own, so every formula has this shape.
"""

from theory.terms.linear.terms import GraphTerms, LinearTerms, as_linear_model, on_graph, terms_of

__all__ = ["GraphTerms", "LinearTerms", "as_linear_model", "on_graph", "terms_of"]

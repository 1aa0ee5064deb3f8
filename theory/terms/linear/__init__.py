"""Linear models: terms ψ(t₁, …, t_k; row) + q(x), in which each index t is a linear function of x.

Only ψ is differentiated, and only in the indices, so the algebra does not grow with n.
"""

from theory.terms.linear.terms import LinearTerms, terms_of

__all__ = ["LinearTerms", "terms_of"]

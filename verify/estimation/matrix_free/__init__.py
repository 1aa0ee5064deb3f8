"""Estimates for a problem too large to form a Hessian."""

"""Outward-rounded intervals and affine forms, and functions, matrices and expressions of them."""

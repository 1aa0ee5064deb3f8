"""Hashes of what defines a problem: formulas, data, and Python code with all that it refers to.

Equal digests mean equal behaviour. The reverse may fail, which only costs a computation.
"""

from theory.fingerprint.walk import digest

__all__ = ["digest"]

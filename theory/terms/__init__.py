"""How a finite sum is evaluated. `Terms` is the promise; each other module keeps it for one kind of term."""

from theory.terms.base import Array, Rows, Terms, spans

__all__ = ["Array", "Rows", "Terms", "spans"]

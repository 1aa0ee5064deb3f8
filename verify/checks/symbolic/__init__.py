"""The algebra of the paper, proved with SymPy on the same functions that compute the numbers."""

"""Everything by which a problem gets in: files, formulas, SymPy expressions and NumPy callables."""

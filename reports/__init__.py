"""Figures, tables, HTML and PDF, drawn from a result record alone."""

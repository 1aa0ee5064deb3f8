"""Arithmetic and linear algebra that the formulas rest on."""

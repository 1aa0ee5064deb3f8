"""Theorem A.1 on a problem: its constants, its hypotheses, and measured counts beside its bounds."""

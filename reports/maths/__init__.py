"""The report's formulas: a small part of LaTeX, read once and set as MathML, Typst or plain text."""

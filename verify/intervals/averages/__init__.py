"""Means and variances of the terms over boxes: by moments, row by row, or by one polynomial."""

"""One module for each kind of figure. Only this package imports Matplotlib to draw."""

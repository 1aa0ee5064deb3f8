"""Branch and bound, and many such searches on one budget."""

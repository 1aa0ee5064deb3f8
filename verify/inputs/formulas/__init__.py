"""The formula language: from text to a tree, and from the tree to SymPy."""

"""Telling the names of a table from its titles, comments and data."""

"""Poles, jumps and kinks of the terms on the region."""

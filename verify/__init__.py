"""Morsecheck."""

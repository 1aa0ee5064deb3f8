"""The exceptions that every layer may meet."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place, and is fit to show as it is."""


class Opaque(Exception):
    """Part of a problem could change without its fingerprint changing. The message says how, as a clause."""

"""The released import path of `theory.terms.separation`."""

from theory.terms.separation import *  # noqa: F403

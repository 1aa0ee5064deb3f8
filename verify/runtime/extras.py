"""Advice on installing the optional libraries."""

import re
from importlib import metadata


def install_advice(extra: str) -> str:
    """A sentence such as `Run: pip install "jax>=0.6"`, which works with no checkout.

    It names the extra's libraries, since Morsecheck itself is on no package index.
    """
    try:
        requirements = metadata.requires("morsecheck") or []
    except metadata.PackageNotFoundError:
        return f'In the Morsecheck folder, run: pip install ".[{extra}]"'
    of_extra = re.compile(rf"""(.+?)\s*;\s*extra == ['"]{re.escape(extra)}['"]""")
    libraries = [f'"{found[1]}"' for each in requirements if (found := of_extra.fullmatch(each))]
    return f"Run: pip install {' '.join(libraries)}"

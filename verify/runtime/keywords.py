"""The common options as keywords of each `run`."""

import inspect
from collections.abc import Callable
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

from verify.runtime.options import CommonOptions, Options

P = ParamSpec("P")
T = TypeVar("T")


def with_common_options(run: Callable[P, T]) -> Callable[P, T]:
    """Spell out `**options` in the signature and the docstring, and name a keyword that is misspelt.

    A type checker learns the same keywords from the annotation `Unpack[CommonOptions]`.
    """
    signature = inspect.signature(run)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    common = inspect.signature(Options).parameters
    spelt_out = signature.replace(
        parameters=[*own, *(common[name] for name in CommonOptions.__annotations__)]
    )

    @wraps(run)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        for name in sorted(keywords.keys() - spelt_out.parameters.keys() - common.keys()):
            near = get_close_matches(name, spelt_out.parameters, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"it takes {', '.join(spelt_out.parameters)}"
            raise TypeError(f"{run.__module__.rpartition('.')[2]}.run has no keyword {name!r}; {hint}")
        return run(*arguments, **keywords)

    explained = inspect.cleandoc(Options.__doc__ or "").partition("----------\n")[2]
    checked.__doc__ = f"{inspect.getdoc(run)}\n\nOther Parameters\n----------------\n{explained}"
    vars(checked)["__signature__"] = spelt_out
    return checked

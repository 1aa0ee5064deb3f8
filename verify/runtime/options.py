"""The options that every command takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypedDict, get_args

from cyclopts import Parameter

from reports.record import Record
from theory.errors import InputError

Order = Literal["shuffle", "file"]
Method = Literal["auto", "estimate", "certify"]


class CommonOptions(TypedDict, total=False):
    """The keywords that every `run` takes. They are the fields of `Options`, which says what each means."""

    out: Path | str
    seed: int
    order: Order
    method: Method
    budget: float | None
    jobs: int | None
    scheduler: str | None
    quiet: bool
    strict: bool


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to run a command.

    Parameters
    ----------
    out
        The folder for result.json and the other outputs.
    seed
        Seeds the row order and every search.
    order
        Samples are the first rows in this order. Real files are often sorted, so the default shuffles.
    method
        Whether to prove the constants. auto does so for problems given by formulas.
    budget
        Seconds for the whole command.
    jobs
        How many processes may work at once. The default is one for each core.
    scheduler
        The address of a running Dask scheduler, to use in place of local workers.
    quiet
        Print nothing but errors.
    strict
        Also exit 1 when an assumption fails.
    """

    out: Path = Path("out")
    seed: int = 0
    order: Order = "shuffle"
    method: Method = "auto"
    budget: float | None = None
    jobs: int | None = None
    scheduler: str | None = None
    quiet: bool = False
    strict: bool = False
    watcher: Annotated[Callable[[str, Record], None] | None, Parameter(parse=False)] = field(default=None)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Self:
        return cls(**keywords)

    def __post_init__(self) -> None:
        object.__setattr__(self, "out", Path(self.out))
        for name, choices in (("order", get_args(Order)), ("method", get_args(Method))):
            if getattr(self, name) not in choices:
                raise InputError(f"--{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if self.seed < 0:
            raise InputError(f"--seed must not be negative, but is {self.seed}")
        if self.budget is not None and not self.budget > 0:
            raise InputError(f"--budget must be a positive number of seconds, not {self.budget:g}")
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {self.jobs}")

"""The paper's own claims: its errata, its figures and its tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from theory.errors import InputError
from verify.runtime.checkpoints import FOLDER
from verify.runtime.command import DEFAULTS, Common, begin, execute, finish
from verify.runtime.keywords import with_common_options
from verify.runtime.options import CommonOptions, Options
from verify.runtime.result import Result

if TYPE_CHECKING:
    from verify.study import Study

Item = Literal["errata", "figure1", "figure2", "figure3", "network", "table1", "table2", "headline"]

# The options that each item takes, besides the common ones.
OPTIONS: dict[str, set[str]] = {
    "errata": set(),
    "figure1": set(),
    "figure2": {"quick", "seeds", "theta"},
    "figure3": {"quick", "seeds", "theta"},
    "network": {"quick", "tolerance", "width"},
    "table1": {"quick", "tolerance", "width", "cap", "rule"},
    "table2": {"quick", "tolerance", "width", "cap", "rule"},
    "headline": {"quick", "tolerance", "width", "cap", "seeds"},
}
QUICK_SEEDS = 3
FIGURE_1 = {"sizes": [64], "claim": (0.6, 0.8)}


@dataclass(frozen=True, repr=False)
class PaperResult(Result):
    """`value` is the item's own typed result, such as the errata or a figure's ratios."""

    item: str
    value: Any


@with_common_options
def run(
    item: Item,
    *,
    quick: bool = False,
    seeds: int | None = None,
    theta: float | None = None,
    tolerance: float | None = None,
    width: int | None = None,
    cap: float | None = None,
    rule: Literal["43", "final"] | None = None,
    cells: str | Path | None = None,
    **options: Unpack[CommonOptions],
) -> PaperResult:
    """Reproduce one of the paper's figures or tables, or its errata.

    `morsecheck paper --help` says which item takes which keyword. Nothing is written but finished runs, to
    the folder `cells`.
    """
    if item not in OPTIONS:
        raise InputError(f"there is no item {item!r}; the items are {', '.join(OPTIONS)}")
    own: dict[str, Any] = {"quick": quick, "seeds": seeds, "theta": theta, "tolerance": tolerance}
    own |= {"width": width, "cap": cap, "rule": rule}
    given = {name: value for name, value in own.items() if value is not None and value is not False}
    for name in sorted(given.keys() - OPTIONS[item]):
        takers = ", ".join(other for other in OPTIONS if name in OPTIONS[other])
        raise InputError(f"--{name} does not apply to {item}; it is for {takers}")
    if item == "errata":
        from verify.checks import errata

        context, found = errata.on_the_paper(Options.of(options))
        return PaperResult(item, found, record=context.record)
    reproduce = _section_4_2 if "width" in OPTIONS[item] else _section_4_1
    study, value = reproduce(item, Options.of(options), None if cells is None else Path(cells), **given)
    return PaperResult(item, value, record=study.record)


def _section_4_1(
    item: str, options: Options, cells: Path | None, quick: bool = False, **given: Any
) -> tuple[Study, Any]:
    from verify import region
    from verify.experiments import progressive_figures
    from verify.study import Study

    with Study.open("wavy", options) as study:
        if item == "figure1":
            return study, region.compute(study, **FIGURE_1)
        if quick:
            given.setdefault("seeds", QUICK_SEEDS)
        return study, progressive_figures.compute(study, item, cells=cells, **given)


def _section_4_2(
    item: str,
    options: Options,
    cells: Path | None,
    quick: bool = False,
    width: int | None = None,
    **given: Any,
) -> tuple[Study, Any]:
    from verify.experiments import network_headline, network_tables, network_training
    from verify.study import Study

    with Study.open(network_tables.problem_for(quick, width, options.seed), options) as study:
        if item == "network":
            return study, network_training.compute(study, quick=quick, **given)
        if item == "headline":
            return study, network_headline.compute(study, quick=quick, cells=cells, **given)
        return study, network_tables.compute(study, item, quick=quick, cells=cells, **given)


def command(
    item: Item,
    /,
    *,
    quick: bool = False,
    seeds: int | None = None,
    theta: float | None = None,
    tolerance: float | None = None,
    width: int | None = None,
    cap: float | None = None,
    rule: Literal["43", "final"] | None = None,
    options: Common = DEFAULTS,
) -> int:
    """Reproduce one of the paper's figures or tables, or write the report on its errata.

    Each finished run of a figure or a table is saved under --out at once, and the same command resumes.

    Parameters
    ----------
    item
        What to reproduce. network is the trained model of section 4.2, and headline its deciding cells.
    quick
        A small version: three seeds for figure2 and figure3, a narrow model for the others.
    seeds
        How many starts and row orders, from --seed on: 20 for figure2 and figure3, and 3 for headline.
    theta
        For figure2 and figure3: the growth factor, which the paper leaves unstated. The default is 2.
    tolerance
        For the network, the tables and headline: the residual at which a run stops.
    width
        For the network, the tables and headline: the units in each hidden layer.
    cap
        For the tables and headline: stop a cell at this multiple of the one-shot cost.
    rule
        For the tables: the earlier stages' tolerance, from (43) (the default) or the final one.
    """
    options = begin(options)
    result = run(
        item,
        quick=quick,
        seeds=seeds,
        theta=theta,
        tolerance=tolerance,
        width=width,
        cap=cap,
        rule=rule,
        cells=options.out / FOLDER,
        **vars(options),
    )
    return finish(result, options, documents=item == "errata")


def main(argv: Sequence[str] | None = None) -> int:
    return execute(command, "paper", argv)


if __name__ == "__main__":
    raise SystemExit(main())

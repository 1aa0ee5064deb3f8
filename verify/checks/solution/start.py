"""The start that all runs of one study share."""

from dataclasses import replace

from reports.record.solve import StartsEntry
from solvers import Newton
from solvers.survey import survey
from verify.runtime.entries import as_entry
from verify.study import Study


def choose_start(study: Study) -> None:
    """Give a fit that has no start the best of many. Call this before any run; a second call does nothing."""
    if study.solver not in (None, Newton.name) and not isinstance(study.solver, Newton):
        return  # Newton's answer as a start would leave another solver nothing to show.
    share = study.budget.share(0.5)

    def is_late(*_: object) -> bool:
        if share.expired:
            study.cut_short("the search for a start")
        return share.expired

    if found := survey(study.source, is_late):
        details = {**study.source.details, "starts": as_entry(StartsEntry, found)}
        study.source = replace(study.source, start=found.x, details=details)
        study.problem = replace(study.problem, start=found.x)

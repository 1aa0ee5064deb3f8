"""Why a plan is one shot, and what met a better solution than the first."""

from reports.numbers import counted

MET_BY = "a run from a smaller sample"
ONE_SHOT = {
    "unsolved": "The one-shot run did not converge, so there is no solution to hold a sampled run to.",
    "better_solution": "One shot from the problem's start misses this solution, so this run starts at it.",
    "found_start": "The search for a start already ends near the solution, which leaves little to save.",
    "near_start": "The start is only {steps} from the solution, which leaves little to save.",
    "few_rows": "There are too few rows to sample.",
    "other_solution": "No sampled run reached the same solution.",
    "no_saving": "No sampled run that reached the same solution cost less.",
}


def why_one_shot(cause: str, steps: int) -> str:
    return ONE_SHOT[cause].format(steps=counted(steps, "step"))

"""Real data of ordinary size: the RAND Health Insurance Experiment (public domain), from statsmodels."""

from theory.problem import Problem
from verify.examples.packaged import packaged_file
from verify.inputs.builders import from_formulas


def doctors() -> Problem:
    """Poisson regression for visits in 20,190 person-years, with no mean error in either of two groups."""
    return from_formulas(
        name="Doctor visits, calibrated for the free plan and for the chronically ill",
        variables=["w[X]"],
        objective="exp(score) - mdvis*score",
        constraints=["(lncoins == 0)*(exp(score) - mdvis)", "(disea > 15)*(exp(score) - mdvis)"],
        data=packaged_file("doctors", "statsmodels", "datasets/randhie/randhie.csv"),
        definitions={"score": "dot(w, X)"},
        matrices={
            "X": {
                "columns": ["lncoins", "idp", "lpi", "fmde", "physlm", "disea", "hlth*"],
                "intercept": True,
                "standardise": True,
            }
        },
    )

"""The estimators, the fits that they give, and what the report calls them."""

from typing import Literal, get_args

Estimator = Literal[
    "ordered_probit",
    "linear",
    "single_index",
    "smoothed_max_score",
    "partially_linear",
    "generalized_partially_linear",
    "nonparametric",
]
ESTIMATORS = get_args(Estimator)
WEIGHTED = "single_index_weighted"
FIT_NAMES = {
    "ordered_probit": "ordered probit",
    "linear": "linear",
    "single_index": "single index",
    WEIGHTED: "single index, weighted",
    "smoothed_max_score": "maximum score",
    "partially_linear": "partially linear",
    "generalized_partially_linear": "partially linear probit",
    "nonparametric": "nonparametric",
}
# These read their scales off a curve in log income; the others have a coefficient for it.
CURVED = ("partially_linear", "generalized_partially_linear", "nonparametric")
WITH_CUTS = ("ordered_probit", "smoothed_max_score", "generalized_partially_linear")
SEARCHED = ("single_index", WEIGHTED, "smoothed_max_score")
TESTED = (
    "ordered_probit",
    "linear",
    "single_index",
    "partially_linear",
    "generalized_partially_linear",
)
ONLY_NAMED_HOUSEHOLDS = (
    "its nonparametric fit leads, and gives scales only for the households that it names. Put "
    "another estimator in its place."
)


def estimator_of(fit: str) -> str:
    return "single_index" if fit == WEIGHTED else fit

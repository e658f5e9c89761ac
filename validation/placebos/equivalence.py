"""Real US respondents, up to three waves each, whose answers are remade under a null."""

from dataclasses import replace
from functools import cache

import numpy as np

from oikometrics.models.equivalence.estimation.estimators.linear import slopes_of
from oikometrics.models.equivalence.estimation.respondents import Respondents, arrange
from oikometrics.models.equivalence.settings import ModelSettings
from oikometrics.numerics.likelihood.ordered import OrderedProbit
from oikometrics.numerics.resampling.replicates import random_stream
from validation.placebos.shared import real_sample, shuffled_clusters

PANELS = "gss_panels.csv"


def placebo(seed: int, probit: bool, clustered: bool) -> Respondents:
    """A probit's errors must be normal. The other nulls take the real residuals, shuffled."""
    real, stream = _real(clustered), random_stream(seed, "placebo")
    x = real.regressors.values
    if probit:
        parameters = OrderedProbit(real.ranks, real.regressors).fit(real.weights).parameters
        slopes, cuts = np.split(parameters, [x.shape[1]])
        errors = stream.standard_normal(len(x))
        if clustered:
            shared = stream.standard_normal(real.sampling.cluster_count)[real.sampling.clusters]
            errors = (errors + shared) / np.sqrt(2)
        return replace(real, ranks=cuts.searchsorted(x @ slopes + errors))
    fitted = x @ slopes_of(real)
    answers = fitted + (real.answers - fitted)[shuffled_clusters(real.sampling, stream)]
    scale, ranks = np.unique(answers, return_inverse=True)
    return replace(real, scale=scale, ranks=ranks)


@cache
def _real(clustered: bool) -> Respondents:
    data = {"path": PANELS, "keep": ["panel == 2006", "wave == 1"]}
    if clustered:
        data = {"path": PANELS, "keep": ["panel == 2006", "firstid <= 2000"], "cluster": "firstid"}
    study = {
        "model": "equivalence",
        "data": data,
        "satisfaction": "satfin_ord",
        "income": "realinc",
        "composition": ["log(hompop)"],
        "controls": ["log(age)", "educ"],
        "households": {"one": {"hompop": 1}, "two": {"hompop": 2}},
    }
    return arrange(real_sample(ModelSettings, study))

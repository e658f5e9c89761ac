"""Real US respondents, up to three waves each, whose answers are remade under a null."""

import numpy as np

from oikometrics.models.equivalence.estimation.estimators.linear import slopes_of
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.numerics.likelihood.ordered import OrderedProbit
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.survey.sample import Sample
from validation.placebos.shared import real_sample, shuffled_clusters, survey_file, with_values
from validation.studies import Study

PANELS = "gss_panels.csv"


def real_study(clustered: bool) -> Study:
    data: Study = {"keep": ["panel == 2006", "wave == 1"]}
    if clustered:
        data = {"keep": ["panel == 2006", "firstid <= 2000"], "cluster": "firstid"}
    return {
        "model": "equivalence",
        "data": {"path": str(survey_file(PANELS)), **data},
        "satisfaction": "satfin_ord",
        "income": "realinc",
        "composition": ["log(hompop)"],
        "controls": ["log(age)", "educ"],
        "households": {"one": {"hompop": 1}, "two": {"hompop": 2}},
    }


def placebo(seed: int, probit: bool, clustered: bool) -> Sample:
    """A probit's errors must be normal. The other nulls take the real residuals, shuffled."""
    sample = real_sample(real_study(clustered))
    real = arrange(sample)
    stream = random_stream(seed, "placebo")
    x = real.regressors.values
    if probit:
        parameters = OrderedProbit(real.ranks, real.regressors).fit(real.weights).parameters
        slopes, cuts = np.split(parameters, [x.shape[1]])
        errors = stream.standard_normal(len(x))
        if clustered:
            shared = stream.standard_normal(real.sampling.cluster_count)[real.sampling.clusters]
            errors = (errors + shared) / np.sqrt(2)
        answers = real.scale[cuts.searchsorted(x @ slopes + errors)]
    else:
        fitted = x @ slopes_of(real)
        answers = fitted + (real.answers - fitted)[shuffled_clusters(real.sampling, stream)]
    return with_values(sample, {"satisfaction": answers[:, None]})

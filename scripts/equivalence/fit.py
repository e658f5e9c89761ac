"""Fit one estimator, and again at half and at double its bandwidth."""

from dataclasses import replace

from oikometrics.models.equivalence.checks import check_fit
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.fitting import estimate, with_other_bandwidths
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.pipeline.job import running
from oikometrics.survey.households import Households

with running(globals()) as job:
    people, name = arrange(job.sample), job.params.estimator
    check_fit(people, name, job.params.bandwidth)
    first = job.optional("first", Fit)
    setup = Setup(job.params.bandwidth, job.params.starts, job.params.seed, first=first)
    if households := job.optional("households", Households):
        setup = replace(setup, types=households.terms)
    job.write(with_other_bandwidths(people, estimate(name, people, setup)))

"""Draw one chunk of the test statistics under the null."""

from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.evaluation import Fitted
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.estimation.theory_tests import TheoryTests
from oikometrics.pipeline.job import running

with running(globals()) as job:
    model = Likelihood(arrange(job.sample_for_draws), job.params.specification, job.params.options)
    tests = TheoryTests(model, job.one("fit", Fitted))
    job.write(tests.calibration_chunk(job.params.seed, job.params.chunk, job.threads))

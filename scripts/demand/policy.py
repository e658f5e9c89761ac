"""Work out the groups' elasticities, and the scenarios."""

from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.common_point import common_point
from oikometrics.models.demand.estimation.evaluation import Fitted
from oikometrics.models.demand.estimation.policy import policy
from oikometrics.models.demand.estimation.summary import Summary
from oikometrics.pipeline.job import running

with running(globals()) as job:
    fits = job.every("fits", Fitted) + job.every("applied", Fitted)
    summary = job.one("summary", Summary)
    point = common_point(job.sample, job.main_sample)
    given = job.params
    job.write(policy(arrange(job.sample), fits, summary, given.options, given.scenarios, point))

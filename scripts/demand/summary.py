"""Compare the specifications, and describe the errors of the best."""

from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.common_point import common_point
from oikometrics.models.demand.estimation.evaluation import Fitted
from oikometrics.models.demand.estimation.summary import summarise_grid
from oikometrics.pipeline.job import running

with running(globals()) as job:
    applied = job.every("applied", Fitted)
    listed = job.every("listed", Fitted) + applied
    normal = job.every("normal", Fitted) + applied
    point = common_point(job.sample, job.main_sample)
    job.write(summarise_grid(arrange(job.sample), listed, normal, job.params.options, point))

"""Read off the scales, with their intervals, curves and bands."""

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.households import Households
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.estimation.summary import summarise_fits
from oikometrics.pipeline.job import running

with running(globals()) as job:
    people, households = arrange(job.sample), job.one("households", Households)
    fits = [
        (fit, job.replicates(fit.name, job.params.replicates)) for fit in job.every("fits", Fit)
    ]
    job.write(summarise_fits(people, households, fits, job.level.normal))

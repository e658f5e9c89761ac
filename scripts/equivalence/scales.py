"""Read off the scales, with their intervals, curves and bands."""

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.estimation.scales import anchored
from oikometrics.models.equivalence.estimation.summary import reference_incomes, summarise_fits
from oikometrics.pipeline.job import running
from oikometrics.survey.households import Households

with running(globals()) as job:
    people, households = arrange(job.sample), job.one("households", Households)
    incomes = {}
    if main_households := job.optional("main_households", Households):
        main = reference_incomes(
            arrange(job.main_sample), main_households, job.every("main_fits", Fit)
        )
        incomes = dict(zip(main["fit"], main["income"], strict=True))
    fits = [
        (anchored(people, fit, incomes), job.replicates(fit.name, job.params.replicates))
        for fit in job.every("fits", Fit)
    ]
    job.write(summarise_fits(people, households, fits, job.level.normal))

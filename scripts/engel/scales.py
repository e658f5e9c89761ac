"""Read the equivalence scales off the linear curves."""

from oikometrics.models.engel.estimation.scales import fit_scales
from oikometrics.pipeline.job import running
from oikometrics.survey.households import describe_households

with running(globals()) as job:
    households = describe_households(job.sample, job.params.composition, job.params.households)
    job.write(fit_scales(job.sample, job.main_sample, households, job.params.methods, job.level))

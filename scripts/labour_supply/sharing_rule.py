"""Recover the sharing rule and preferences."""

from oikometrics.models.labour_supply.estimation.restrictions import RestrictedFit
from oikometrics.models.labour_supply.estimation.structure import recover
from oikometrics.models.labour_supply.estimation.system import read_system
from oikometrics.pipeline.job import running

with running(globals()) as job:
    system, fits = read_system(job, job.params.form), job.every("restricted", RestrictedFit)
    job.write(recover(system, fits, job.level.normal))

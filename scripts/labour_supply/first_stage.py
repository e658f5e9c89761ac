"""Fit the first stages; test their strength, and endogeneity."""

from oikometrics.models.labour_supply.estimation.first_stage import first_stage
from oikometrics.models.labour_supply.estimation.selection import Selection
from oikometrics.models.labour_supply.estimation.system import build_system
from oikometrics.pipeline.job import running

with running(globals()) as job:
    system = build_system(job.sample, job.params.form, job.optional("selection", Selection))
    job.write(first_stage(system))

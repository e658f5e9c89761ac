"""Fit both hours equations by system GMM."""

from oikometrics.models.labour_supply.checks import check_system
from oikometrics.models.labour_supply.estimation.selection import Selection
from oikometrics.models.labour_supply.estimation.system import build_system
from oikometrics.pipeline.job import running

with running(globals()) as job:
    system = build_system(job.sample, job.params.form, job.optional("selection", Selection))
    check_system(system)
    job.write(system.fit())

"""Recover the sharing rule and preferences."""

from oikometrics.models.labour_supply.estimation.points import borrowed_points
from oikometrics.models.labour_supply.estimation.restrictions import RestrictedFit
from oikometrics.models.labour_supply.estimation.selection import Selection
from oikometrics.models.labour_supply.estimation.structure import recover
from oikometrics.models.labour_supply.estimation.system import build_system
from oikometrics.pipeline.job import running

with running(globals()) as job:
    system = build_system(job.sample, job.params.form, job.optional("selection", Selection))
    fits = job.every("restricted", RestrictedFit)
    points = borrowed_points(job.main_sample, job.sample, job.params.form)
    job.write(recover(system, fits, job.level.normal, points))

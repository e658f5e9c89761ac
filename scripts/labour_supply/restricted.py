"""Fit the equations under one theory's restrictions."""

from oikometrics.models.labour_supply.estimation.restrictions import restricted_fit
from oikometrics.models.labour_supply.estimation.selection import Selection
from oikometrics.models.labour_supply.estimation.system import build_system
from oikometrics.numerics.regression.gmm import GmmFit
from oikometrics.pipeline.job import running

with running(globals()) as job:
    system = build_system(job.sample, job.params.form, job.optional("selection", Selection))
    fit = job.one("fit", GmmFit)
    job.write(restricted_fit(system, fit, job.params.test))

"""Summarise the elasticities and the Slutsky check."""

from oikometrics.models.labour_supply.estimation.elasticities import elasticities
from oikometrics.models.labour_supply.estimation.points import borrowed_points
from oikometrics.models.labour_supply.estimation.restrictions import RestrictedFit
from oikometrics.models.labour_supply.estimation.selection import Selection
from oikometrics.models.labour_supply.estimation.system import build_system
from oikometrics.numerics.regression.gmm import GmmFit
from oikometrics.pipeline.job import running

with running(globals()) as job:
    system = build_system(job.sample, job.params.form, job.optional("selection", Selection))
    fit = job.one("fit", GmmFit)
    fits = job.every("restricted", RestrictedFit)
    drawn = job.replicates("replicates", job.params.replicates)
    points = borrowed_points(job.main_sample, job.sample, job.params.form)
    job.write(elasticities(system, fit, fits, drawn, points))

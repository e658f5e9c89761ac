"""Run one chunk of wild bootstrap draws under each null."""

from oikometrics.models.labour_supply.estimation.restrictions import RestrictedFit
from oikometrics.models.labour_supply.estimation.selection import Selection
from oikometrics.models.labour_supply.estimation.system import build_system
from oikometrics.models.labour_supply.estimation.theory_tests import calibration_chunk
from oikometrics.numerics.regression.gmm import GmmFit
from oikometrics.pipeline.job import running

with running(globals()) as job:
    selection = job.optional("selection", Selection)
    system = build_system(job.sample_for_draws, job.params.form, selection)
    fit = job.one("fit", GmmFit)
    fits = job.every("restricted", RestrictedFit)
    draws = calibration_chunk(
        system, fit, fits, seed=job.params.seed, numbers=job.params.chunk, threads=job.threads
    )
    job.write(draws)

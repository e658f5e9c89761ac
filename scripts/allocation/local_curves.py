"""Draw the leading curves' bands, and the effects' intervals."""

from oikometrics.models.allocation.estimation.kernel.local_curves import LocalFit, local_curves
from oikometrics.pipeline.job import running

with running(globals()) as job:
    job.write(local_curves(job.one("fit", LocalFit), job.level.normal))

"""Run one chunk of bootstrap replicates of every step."""

from oikometrics.models.labour_supply.estimation.elasticities import bootstrap_chunk
from oikometrics.models.labour_supply.estimation.points import borrowed_points
from oikometrics.pipeline.job import running

with running(globals()) as job:
    replicates = bootstrap_chunk(
        job.sample,
        form=job.params.form,
        seed=job.params.seed,
        numbers=job.params.chunk,
        points=borrowed_points(job.main_sample, job.sample, job.params.form),
        threads=job.threads,
    )
    job.write(replicates)

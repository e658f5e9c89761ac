"""Count the poor."""

from oikometrics.models.resource_shares.estimation.poverty import PovertyRates
from oikometrics.models.resource_shares.estimation.shares import Shares
from oikometrics.pipeline.job import running

with running(globals()) as job:
    rates = PovertyRates(job.sample, job.one("shares", Shares).compositions, job.params.lines)
    job.write(rates.table(job.replicates("replicates", job.params.replicates), job.level.normal))

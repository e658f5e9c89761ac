"""Run one chunk of replicates of the shares and the poverty rates."""

from oikometrics.models.resource_shares.estimation.poverty import PovertyRates
from oikometrics.models.resource_shares.estimation.shares import Shares
from oikometrics.pipeline.job import running

with running(globals()) as job:
    rates = PovertyRates(job.sample, job.one("shares", Shares).compositions, job.params.lines)
    job.write(rates.bootstrap_chunk(job.params.seed, job.params.chunk, job.threads))

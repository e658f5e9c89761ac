"""Hand a study's scale or elasticities to the study that names it."""

from oikometrics.pipeline.job import running
from oikometrics.report.composing import compose
from oikometrics.report.handing_over import hand_over

with running(globals()) as job:
    report = compose(job.params.reporting.load(), job.params.record, job)
    offer = job.params.offering.load()(job, job.sample, report.findings)
    job.write(hand_over(report, offer, job.sample, job.params.shares_data))

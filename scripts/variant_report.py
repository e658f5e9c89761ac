"""Write a variant's results. They are kept apart from the report, which each change redoes."""

from oikometrics.pipeline.job import running
from oikometrics.report.composing import compose
from oikometrics.report.publishing import write_report

with running(globals()) as job:
    reporting = job.params.reporting.load()
    report = compose(reporting, {"key": job.about.key, **job.params.record}, job)
    write_report(reporting, report, job.output, job.threads)

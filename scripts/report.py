"""Write a study's tables, figures, report and record."""

from oikometrics.pipeline.job import running
from oikometrics.report.publishing import write_report

with running(globals()) as job:
    record = {"key": job.params.job["key"], **job.params.record}
    write_report(job.params.reporting.load(), record, job, job.output, job.threads)

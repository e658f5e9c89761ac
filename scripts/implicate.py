"""Gather one implicate's tables."""

from oikometrics.pipeline.job import running
from oikometrics.report.gathering import implicate_findings
from oikometrics.results.storage import write_fields

with running(globals()) as job:
    reporting = job.params.reporting.load()
    findings, _ = implicate_findings(reporting, job.params.record, job, job.sample)
    write_fields(findings.tables, job.output)

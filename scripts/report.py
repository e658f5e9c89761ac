"""Write a study's tables, figures, report and record."""

from oikometrics.pipeline.job import running
from oikometrics.report.publishing import publish

with running(snakemake) as settings:
    publish(
        {"key": snakemake.params.job["name"], **settings["record"]},
        snakemake.input,
        snakemake.output,
    )

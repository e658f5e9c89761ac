"""Test the logit against the probit."""

from oikometrics.models.participation.specification import calibrated, link_comparison
from oikometrics.models.participation.steps import Estimates
from oikometrics.models.participation.women import read_women
from oikometrics.numerics.resampling import Replicates
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record

with running(snakemake) as settings:
    fits = [
        (
            read_women(snakemake.input, {**settings, "link": link}),
            read_record(snakemake.input[link], Estimates),
        )
        for link in ("logit", "probit")
    ]
    chunks = read_records(snakemake.input.draws, Replicates)
    write_record(
        calibrated("logit against probit", link_comparison(fits), chunks, settings["draws"]),
        snakemake.output.tests,
    )

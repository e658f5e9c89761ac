"""Read the couples' interviews from one Consumer Expenditure release."""

from pathlib import Path
from tempfile import TemporaryDirectory

from oikometrics.pipeline.fingerprint import check_unchanged
from oikometrics.pipeline.job import running
from oikometrics.storage import write_table
from oikometrics.survey.consumer_expenditure import interviews

with running(snakemake) as settings:
    path = Path(settings["path"])
    with TemporaryDirectory() as scratch:
        table = interviews(settings["year"], path, settings.get("url"), Path(scratch))
    if "sha256" in settings:
        check_unchanged(path, settings["sha256"])
    write_table(table, snakemake.output.interviews)

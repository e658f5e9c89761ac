"""Join Consumer Expenditure releases into one table of couples."""

from oikometrics.pipeline.job import running
from oikometrics.results.storage import read_table, write_table
from oikometrics.survey.sources.consumer_expenditure import couples

with running(globals()) as job:
    releases = [read_table(path)[0] for path in job.places["releases"]]
    write_table(couples(releases, job.params.rows), job.output)

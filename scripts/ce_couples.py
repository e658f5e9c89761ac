"""Join Consumer Expenditure releases into one table of couples."""

from oikometrics.pipeline.job import running
from oikometrics.storage import read_table, write_table
from oikometrics.survey.consumer_expenditure import couples

with running(snakemake) as settings:
    releases = [read_table(path)[0] for path in snakemake.input.releases]
    write_table(couples(releases, **settings), snakemake.output.data)

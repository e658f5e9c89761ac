"""Build the estimation sample."""

from oikometrics.pipeline.fingerprint import check_content
from oikometrics.pipeline.job import running
from oikometrics.results.storage import read_table
from oikometrics.survey.building import build_sample
from oikometrics.survey.sample import write_sample
from oikometrics.survey.source import frame_source
from oikometrics.survey.sources import consumer_expenditure as ce
from oikometrics.survey.table_files import load_table
from oikometrics.survey.tables import Files, open_files
from oikometrics.survey.usage import file_needs

with running(globals()) as job:
    recipe, joins, location = job.params.recipe, job.params.joins, job.params.location
    if staged := job.paths["simulated"] + job.paths["couples"]:
        as_source = ce.source if job.paths["couples"] else frame_source
        files = Files.of(job.params.data_name, as_source(read_table(staged[0])[0]))
    else:
        files = open_files(location, file_needs(recipe, joins), recipe)
    sample = build_sample(recipe, files, joins, list(map(load_table, job.paths["summaries"])))
    check_content(location.paths.values() if location else [], job.params.content)
    job.params.checks.load().sample(sample)
    write_sample(sample, job.output)

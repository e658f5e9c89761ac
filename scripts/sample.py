"""Build the estimation sample."""

from oikometrics.pipeline.fingerprint import check_content
from oikometrics.pipeline.job import running
from oikometrics.results.storage import read_table
from oikometrics.survey.building import build_sample
from oikometrics.survey.sample import write_sample
from oikometrics.survey.sources.opening import ce_files, given_files, simulated_files
from oikometrics.survey.table_files import load_table

with running(globals()) as job:
    name, location = job.params.data_name, job.params.location
    recipe, joins = job.params.recipe, job.params.joins
    if job.places["simulated"]:
        files = simulated_files(name, read_table(job.place("simulated"))[0])
    elif job.places["couples"]:
        files = ce_files(name, read_table(job.place("couples"))[0])
    else:
        files = given_files(name, location, job.params.frame, recipe, joins)
    sample = build_sample(recipe, files, joins, list(map(load_table, job.places["summaries"])))
    check_content(location.paths.values() if location else [], job.params.content)
    job.params.checks.load().sample(sample)
    write_sample(sample, job.output)

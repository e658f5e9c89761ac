"""Run one chunk of the bootstrap of the indices of inequality."""

from oikometrics.models.poverty.estimation.inference import Inference
from oikometrics.models.poverty.estimation.intervals import bootstrap_chunk
from oikometrics.models.poverty.estimation.linked import scale_source
from oikometrics.models.poverty.estimation.population import Survey
from oikometrics.pipeline.job import running
from oikometrics.results.handover import Handover

with running(globals()) as job:
    survey = Survey(job.sample, job.params.definition)
    sources = scale_source(survey, job.optional("scale", Handover))
    population = Inference(survey, sources).population
    job.write(bootstrap_chunk(population, job.params.seed, job.params.chunk, job.threads))
